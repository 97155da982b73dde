//go:build !linux

package memory

// adviseHugePages does nothing, because only Linux takes such advice.
func adviseHugePages([]byte) {}
