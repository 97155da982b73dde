package sink_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/sink"
)

func Example() {
	table, _, err := hosttab.Parse([]byte("HOST : 192.0.2.10 : ALPHA,AL :\n"), hosttab.Options{})
	if err != nil {
		log.Fatal(err)
	}
	hosts := &sink.Hosts{Name: "lab"} // with a Path, the plan would keep the rest of that file
	if err := hosts.Prepare("."); err != nil {
		log.Fatal(err)
	}
	plan, err := hosts.Plan(context.Background(), sink.Input{Table: table})
	if err != nil {
		log.Fatal(err)
	}
	if err := plan.Files[0].Write(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// # BEGIN hostsync lab
	// # Edits inside this block do not last. Put your own lines outside it.
	// 192.0.2.10	alpha al
	// # END hostsync lab
}

// A nameList is a sink that keeps a file with each official name on a line.
type nameList struct {
	sink.OneFile `yaml:",inline"`
}

func (s *nameList) Plan(_ context.Context, in sink.Input) (sink.Plan, error) {
	return s.PlanFile(func(w io.Writer) error {
		for _, entry := range in.Table.Entries {
			if _, err := fmt.Fprintln(w, entry.Name()); err != nil {
				return err
			}
		}
		return nil
	}), nil
}

// A program's main would go on to call hostsync.Main, and its configs could then
// have sinks like {type: names, path: names.txt}.
func ExampleRegister() {
	if !slices.Contains(sink.Types(), "names") {
		sink.Register("names", func() sink.Sink { return new(nameList) })
	}

	s, err := sink.New("names")
	fmt.Printf("%T %v\n", s, err)
	// Output: *sink_test.nameList <nil>
}

func ExampleOneFile_PlanFile() {
	file := sink.OneFile{Path: "names.txt"}
	file.Check = []string{"test", "-s", "{}"}
	plan := file.PlanFile(func(w io.Writer) error {
		_, err := io.WriteString(w, "alpha\n")
		return err
	})
	fmt.Println(plan.Files[0].Path, plan.Files[0].Check)
	// Output: names.txt [test -s {}]
}

func ExampleKeyError() {
	err := (&sink.Hosts{NamesPerLine: -1}).Prepare(".")
	if invalid, ok := errors.AsType[*sink.KeyError](err); ok {
		fmt.Println(invalid.Key)
		fmt.Println(invalid)
	}
	// Output:
	// names_per_line
	// names_per_line cannot be negative; leave it out for no limit
}

func ExamplePartNamer() {
	var lab, office sink.PartNamer = &sink.Hosts{Name: "lab"}, &sink.Hosts{Name: "office"}
	fmt.Printf("%q and %q may share a file\n", lab.PartName(), office.PartName())
	// Output: "hostsync lab" and "hostsync office" may share a file
}

// A sink that has added no record yet has no stamp, and so it plans.
func ExampleStamper() {
	var updater sink.Stamper = &sink.RFC2136{Server: "192.0.2.53:53"}
	stamp, err := updater.Stamp(context.Background(), sink.Input{})
	fmt.Printf("%q %v\n", stamp, err)
	// Output: "" <nil>
}
