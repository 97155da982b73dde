package memory

import (
	"fmt"
	"os"
	"runtime/debug"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
	"github.com/hostsync/hostsync/internal/testenv/cgroup"
)

func TestTheLimitOfARealCgroupIsRespected(t *testing.T) {
	if os.Getenv("IN_CGROUP") != "" {
		RespectLimit()
		fmt.Printf("the limit is %d MiB\n", debug.SetMemoryLimit(-1)>>20)
		return
	}
	group, err := cgroup.New(1000)
	if err != nil {
		t.Skipf("no cgroup with a memory limit can be made here: %v", err)
	}
	testenv.RemoveAtExit(t, string(group))
	defer func() { testenv.Check(t, group.Remove()) }()
	for usersLimit, want := range map[string]string{"": "850 MiB", "123MiB": "123 MiB"} {
		child := group.Command(os.Args[0], "-test.run", t.Name())
		child.Env = append(os.Environ(), "IN_CGROUP=1", "GOMEMLIMIT="+usersLimit)
		output, err := child.CombinedOutput()
		testenv.Check(t, err)
		testenv.Contains(t, string(output), "the limit is "+want)
	}
}
