// Package memory makes large slices quicker to fill, and gives memory back after large work.
package memory

import (
	"os"
	"runtime/debug"
	"unsafe"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// hugePage is the size of a huge page on the usual machines.
const hugePage = 2 << 20

// Make is make([]T, length, capacity) for a slice that may be large, and that the caller
// is about to fill. Where it can, it advises the system to use huge pages for it. Touching
// a large slice page by page can otherwise take longer than the work that fills it.
func Make[T any](length, capacity int) []T {
	slice := make([]T, length, capacity)
	var item T
	size := capacity * int(unsafe.Sizeof(item))
	if size >= 2*hugePage {
		adviseHugePages(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(slice))), size))
	}
	return slice
}

// Release collects the garbage, and gives the freed memory back to the system at once.
// It is for a process that has finished some work and will now wait. Left alone, the
// runtime keeps that memory for minutes.
func Release() { debug.FreeOSMemory() }

// ReleaseIfLarge is Release for use between two steps of the work on some number of entries. The runtime lets
// garbage grow as large as all that is in use, and only for a small table is that too little to matter.
func ReleaseIfLarge(entries int) {
	const large = 250_000
	if entries >= large {
		Release()
	}
}

// RespectLimit makes the garbage collector keep within the memory limit of the process's cgroup, as far as
// it can, unless the user has set GOMEMLIMIT. The kernel would otherwise kill a process that has room enough.
func RespectLimit() {
	// The rest is for what the runtime does not count, such as the program's code.
	const share = 0.85
	_, _ = memlimit.Set(memlimit.WithRatio(share)) // A system with no cgroups has no such limit.
}

// Conserve makes the garbage collector run sooner, unless the user has set GOGC. It is for a
// process that keeps a large table, and would otherwise grow to twice the size that it needs.
func Conserve() {
	const percent = 35
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}
