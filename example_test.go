package hostsync_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/hostsync/hostsync"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/sink"
)

// newFolder makes a temporary folder with some files in it, for an example to work in.
func newFolder(files map[string]string) (dir string, remove func()) {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644); err != nil {
			log.Fatal(err)
		}
	}
	return dir, func() { _ = os.RemoveAll(dir) }
}

func ExampleSync() {
	dir, remove := newFolder(map[string]string{
		"hostsync.yaml": "sources: [lab.txt]\nsinks: [{type: hosts, path: hosts}]\n",
		"lab.txt":       "192.0.2.10 alpha\n192.0.2.20 beta\n",
	})
	defer remove()

	result, err := hostsync.Sync(context.Background(), filepath.Join(dir, "hostsync.yaml"), hostsync.SyncOptions{})
	if err != nil {
		fmt.Println(err)
	}
	for _, change := range result.Changes {
		fmt.Println(change.Op, change.New.Name())
	}
	for _, s := range result.Sinks {
		fmt.Println("sink", s.Name, "wrote", len(s.Written), "file")
	}
	// Output:
	// added alpha
	// added beta
	// sink hosts wrote 1 file
}

// A table that would lose too many names is held until its ID is accepted.
func ExampleSync_held() {
	dir, remove := newFolder(map[string]string{
		"hostsync.yaml": "sources: [lab.txt]\nguard: {max_loss: 0%}\nsinks: [{type: hosts, path: hosts}]\n",
		"lab.txt":       "192.0.2.10 alpha\n192.0.2.20 beta\n",
		"short.txt":     "192.0.2.10 alpha\n",
	})
	defer remove()
	ctx, config := context.Background(), filepath.Join(dir, "hostsync.yaml")
	_, errSync := hostsync.Sync(ctx, config, hostsync.SyncOptions{})
	errRename := os.Rename(filepath.Join(dir, "short.txt"), filepath.Join(dir, "lab.txt"))
	if err := errors.Join(errSync, errRename); err != nil {
		fmt.Println(err)
	}

	result, err := hostsync.Sync(ctx, config, hostsync.SyncOptions{})
	if errors.Is(err, hostsync.ErrHeld) {
		hold := result.Held[0]
		fmt.Println("would lose", hold.Lost)
		result, err = hostsync.Sync(ctx, config, hostsync.SyncOptions{Accept: hold.ID})
	}
	fmt.Println(result.Changes[0].Op, err)
	// Output:
	// would lose [beta]
	// removed <nil>
}

func ExampleApply() {
	dir, remove := newFolder(map[string]string{"hosts": "127.0.0.1 localhost\n"})
	defer remove()
	table, _, err := hosttab.Parse([]byte("192.0.2.10 alpha\n"), hosttab.Options{})
	if err != nil {
		fmt.Println(err)
	}

	hosts := &sink.Hosts{Name: "lab"}
	hosts.Path = filepath.Join(dir, "hosts")
	if _, err := hostsync.Apply(context.Background(), hosts, table, hostsync.ApplyOptions{}); err != nil {
		fmt.Println(err)
	}

	content, _ := os.ReadFile(hosts.Path)
	fmt.Print(string(content))
	// Output:
	// 127.0.0.1 localhost
	// # BEGIN hostsync lab
	// # Edits inside this block do not last. Put your own lines outside it.
	// 192.0.2.10	alpha
	// # END hostsync lab
}
