package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"os"
	"sync"

	"github.com/spf13/cobra"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/internal/agent/hostname"
	"github.com/hostsync/hostsync/internal/agent/web"
	"github.com/hostsync/hostsync/internal/cli/report"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/state"
)

func (a *app) serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve SOURCE",
		Short: "Publish a table on the web or as a hostname server",
		Long: `Publish one table until stopped: as a hostname server (RFC 953), or with --web
as a page and files over HTTP. Give --web and --listen for both. The table is
read once. To publish one that changes, use "listen" in the agent's config.`,
		Example: `  hostsync serve hosts.txt
  hostsync serve hosts.txt --web 8080`,
		Args: argumentCount(1, 1),
	}
	r := a.newReader(cmd)
	flags := cmd.Flags()
	flags.String("listen", "127.0.0.1:10101", "the hostname server's `ADDR`; the protocol's own port is 101")
	flags.String("web", "", "the web server's `ADDR`; a port alone means loopback")
	flags.String("reader", "", "serve only what an old `PROGRAM` can load: its, tops20 or htable")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		hostnameAddress, errListen := addressFlag(cmd, "listen", flags.Changed("listen") || !flags.Changed("web"))
		webAddress, errWeb := addressFlag(cmd, "web", flags.Changed("web"))
		var oldReader convert.Reader
		errReader := oldReader.UnmarshalText([]byte(cmd.Flag("reader").Value.String()))
		if err := errors.Join(errListen, errWeb, errReader); err != nil {
			return usageError(err)
		}
		l, err := r.read(cmd.Context(), givenList{location: args[0]}, false)
		if err := cmp.Or(err, l.checkHasHosts()); err != nil {
			return err
		}
		defer stopOnSignal(cmd)()
		return a.serve(cmd.Context(), l, config.Listen{Hostname: hostnameAddress, Web: webAddress, Reader: oldReader})
	}
	return cmd
}

// addressFlag returns the address that a flag gives, or "" if its server is not wanted.
func addressFlag(cmd *cobra.Command, name string, isWanted bool) (config.Address, error) {
	var address config.Address
	if !isWanted {
		return address, nil
	}
	if err := address.UnmarshalText([]byte(cmd.Flag(name).Value.String())); err != nil {
		return address, fmt.Errorf("--%s: %w", name, err)
	}
	return address, nil
}

// serve runs each server that has an address, until ctx ends.
func (a *app) serve(ctx context.Context, l loadedTable, listen config.Listen) error {
	loadable, leftOut, err := listen.Reader.Select(l.table)
	a.Diagnostics(l.name, leftOut)
	if err != nil {
		return err
	}

	var serving sync.WaitGroup
	defer serving.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()

	if listen.Hostname != "" {
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", string(listen.Hostname))
		if err != nil {
			return fmt.Errorf("%w; choose another address with --listen", err)
		}
		server := &hostname.Server{OnPanic: a.Error}
		server.SetTable(loadable, state.ID(l.data), listen.Reader)
		fmt.Fprintf(a.Err, "serving %s at hostname://%s\n", l.name, listener.Addr())
		serving.Go(func() { server.Serve(ctx, listener) })
	}
	if listen.Web == "" {
		<-ctx.Done()
		return nil
	}

	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", string(listen.Web))
	if err != nil {
		return fmt.Errorf("%w; choose another address with --web", err)
	}
	server := &web.Server{ErrorLog: log.New(a.Err, "hostsync: ", 0)}
	p := web.Publication{Table: l.table, Raw: l.data, Signature: signatureBeside(l.name), Reader: listen.Reader}
	if layout := l.report.Layout; layout != nil {
		p.Sheet = l.table
		if p.Signature != nil && len(layout.Unread) > 0 {
			report.Say(a.Err, config.ExposureWarning([]string{config.SignedMirror}, layout.Unread))
		}
	}
	server.Publish(p)
	fmt.Fprintf(a.Err, "serving %s at http://%s/\n", l.name, listener.Addr())
	return server.Serve(ctx, listener)
}

// signatureBeside returns the signature that lies beside a local table, or nil. There
// is no key here to verify it with, so that is left to the clients.
func signatureBeside(path string) []byte {
	data, err := os.ReadFile(path + signature.Suffix)
	if err != nil {
		return nil
	}
	return data
}
