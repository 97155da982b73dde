//go:build !linux

package testenv

// superviseAndExit returns at once, because it takes Linux to find every process that the tests have left.
func superviseAndExit() {}
