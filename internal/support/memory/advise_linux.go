package memory

import "golang.org/x/sys/unix"

// adviseHugePages neither reads nor writes the memory. A large Go object starts at the
// edge of a page, as the call requires.
func adviseHugePages(memory []byte) {
	_ = unix.Madvise(memory, unix.MADV_HUGEPAGE) // It is only advice, and not every kernel takes it.
}
