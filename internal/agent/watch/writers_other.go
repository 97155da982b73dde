//go:build !linux

package watch

// isOpenForWriting cannot tell here, so only a pause shows that a writer has finished.
func isOpenForWriting(string) bool { return false }
