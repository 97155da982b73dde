package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/apply"
	"github.com/hostsync/hostsync/internal/cli/report"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/tables/merge"
	"github.com/hostsync/hostsync/sink"
)

// outputFormats returns the types of sink that convert can use: those that write
// to a path or to a folder.
func outputFormats() []string {
	var formats []string
	for _, name := range sink.Types() {
		if outputKey(name) != "" {
			formats = append(formats, name)
		}
	}
	return formats
}

// outputKey returns the key that says where a type of sink writes, or "" if it has none.
func outputKey(sinkType string) string {
	for _, key := range []string{"path", "dir"} {
		if config.SinkTakesKey(sinkType, key) {
			return key
		}
	}
	return ""
}

// A conversion is one run of the convert command.
type conversion struct {
	*reader
	to, output  string
	strict      bool
	overlays    []string
	blocking    blockFlags
	systemHosts string // the path of this machine's hosts file
	fetched     []byte // the bytes of the last source that was read
}

func (a *app) convertCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "convert SOURCE...",
		Short: "Write a table in another format",
		Long: `Write a table in another format. This needs no config, and remembers nothing.
Several sources are merged, and where they disagree the later one wins.
With --block, no SOURCE is needed.`,
		Example: `  hostsync convert hosts.txt
  hostsync convert hosts.txt --to zone --origin example.org --nameserver ns1
  hostsync convert hosts.txt --to reverse --origin example.org -o reverse
  hostsync convert --block ads.txt --allow allow.txt`,
	}
	c := &conversion{reader: a.newReader(cmd), systemHosts: config.SystemHostsFile()}
	c.blocking.add(cmd)
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if len(c.blocking.block) > 0 {
			return nil
		}
		return argumentCount(1, many)(cmd, args)
	}
	formats := outputFormats()
	flags := cmd.Flags()
	flags.StringVar(&c.to, "to", "hosts", "the `FORMAT` to write: "+strings.Join(formats, ", "))
	flags.StringVarP(&c.output, "output", "o", "",
		"the `FILE` to replace, or for reverse the folder (default: standard output)")
	flags.BoolVar(&c.strict, "strict", false, "apply every rule of RFC 952, and fail on any warning too")
	flags.StringArrayVar(&c.overlays, "overlay", nil, "a local table `FILE` to lay over the source (repeatable)")
	addSinkFlags(flags)
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc("to", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp))
	cmd.RunE = func(cmd *cobra.Command, args []string) error { return c.run(cmd, args) }
	return cmd
}

func (c *conversion) run(cmd *cobra.Command, sources []string) error {
	lists, err := c.blocking.lists(c.reader, sources)
	if err != nil {
		return err
	}
	addresses, err := c.blocking.parseAddresses()
	if err != nil {
		return err
	}
	out, err := c.newSink(cmd)
	if err != nil {
		return usageError(err)
	}
	for _, warning := range out.Filter.Warnings("") {
		fmt.Fprintf(c.Err, "hostsync: warning: %s\n", warning)
	}
	layers, origins, err := c.readLayers(cmd.Context(), lists)
	if err != nil {
		return err
	}
	opts := config.MergeOptions(addresses, origins)
	c.Diagnostics(merge.Subject(layers), merge.Warnings(layers, opts))
	table, found, err := out.Filter.Select(merge.Tables(layers, opts))
	if err != nil {
		return err
	}

	defer func() {
		if len(layers) == 1 {
			c.Diagnostics(layers[0].Name, found)
		} else { // A line may be that of any of the tables.
			c.Diagnostics("--to "+c.to, report.LinesInWords(found))
		}
	}()
	in := sink.Input{Table: table, Now: time.Now(), Report: func(d hosttab.Diagnostic) { found = append(found, d) }}
	if len(layers) == 1 && out.Filter.IsEmpty() && len(addresses) == 0 {
		in.Raw = c.fetched
	}
	plan, err := out.Sink.Plan(cmd.Context(), in)
	if err != nil {
		return err
	}
	if plan.Action != nil {
		return fmt.Errorf(`the %s sink does more than write files; put it in a config, and use "hostsync sync"`, c.to)
	}
	if c.toStream() {
		return c.stream(plan)
	}
	defer stopOnSignal(cmd)()
	_, err = apply.Applier{Commit: c.backUpUsersFiles}.Apply(cmd.Context(), plan)
	return err
}

// readLayers reads the lists, and then the overlays. It also returns where the lists have come from.
func (c *conversion) readLayers(
	ctx context.Context, lists []givenList,
) (layers []merge.Layer, origins []fetch.Source, err error) {
	for _, list := range lists {
		l, err := c.read(ctx, list, c.strict)
		if err == nil && list.format != hosttab.AllowList {
			err = l.checkHasHosts() // The ID of a stored table may be that of an allow list.
		}
		if err != nil {
			return nil, nil, err
		}
		c.fetched = l.data
		layers = append(layers, merge.Layer{Name: l.name, Role: merge.RoleOf(l.report.Format), Table: l.table})
		origins = append(origins, l.source)
	}
	for _, path := range c.overlays {
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, nil, fmt.Errorf("overlay: %w; check the path", err)
		}
		overlay := state.Copy{Data: data, SheetKeys: policy.NoSheetKeys, MayBeEmpty: true}
		if err := overlay.Parse(); err != nil {
			return nil, nil, fmt.Errorf("overlay %s: %w", path, err)
		}
		c.Diagnostics(path, overlay.Report.Diagnostics)
		c.Guess(path, overlay.Report.Layout)
		layers = append(layers, merge.Layer{Name: path, Table: overlay.Table})
	}
	return layers, origins, nil
}

// toStream reports whether the output is something to write to and not a file
// to replace: standard output, a device or a pipe.
func (c *conversion) toStream() bool {
	info, err := os.Stat(c.output)
	return c.output == "" || c.output == "-" || c.output == "/dev/stdout" ||
		err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

func (c *conversion) stream(plan sink.Plan) error {
	w := c.Out
	if c.output != "" && c.output != "-" && c.output != "/dev/stdout" {
		f, err := os.OpenFile(c.output, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		defer f.Close()
		w = f
	}
	for _, f := range plan.Files {
		if err := f.Write(w); err != nil {
			return err
		}
	}
	return nil
}

// newSink makes the sink that the flags describe.
func (c *conversion) newSink(cmd *cobra.Command) (*config.Sink, error) {
	if outputKey(c.to) == "" {
		return nil, fmt.Errorf("--to is %q; use one of %s", c.to, strings.Join(outputFormats(), ", "))
	}
	settings := sinkSettings(cmd.Flags())
	if config.SinkTakesKey(c.to, "whole_file") {
		settings = append(settings, config.Setting{Key: "whole_file", Values: []string{"true"}})
	}
	if !c.toStream() {
		settings = append(settings, config.Setting{Key: outputKey(c.to), Values: []string{c.output}})
	}
	out, unknown, err := config.NewSink(c.to, settings)
	switch {
	case err != nil:
		return nil, err
	case unknown != "":
		return nil, fmt.Errorf("--%s means nothing for --to %s; drop it, or change the format", flagFor(unknown), c.to)
	}
	if err := out.Sink.Prepare(""); err != nil {
		if invalid, ok := errors.AsType[*sink.KeyError](err); ok && flagFor(invalid.Key) != "" {
			return nil, fmt.Errorf("--%s %w", flagFor(invalid.Key), invalid.Err)
		}
		return nil, err
	}
	return out, c.checkInputsSurvive(out)
}

// checkInputsSurvive makes sure that the sink writes over nothing that is read.
func (c *conversion) checkInputsSurvive(out *config.Sink) error {
	inputs := slices.Concat(c.locations, c.overlays,
		[]string{c.source.PasswordFile, c.source.TokenFile, c.source.KeyFile, c.source.CAFile})
	for _, input := range out.Inputs() {
		inputs = append(inputs, input.Path)
	}
	for _, input := range inputs {
		if _, writes := out.Writes(input); writes && input != "" {
			return fmt.Errorf("%s is an input too, and would be lost; write to another file", input)
		}
	}
	return nil
}
