//go:build !windows

package safefile

const permissionAdvice = "; run as a user who owns it and may write its folder"

// whileInUse calls try once. Here, a file can be replaced while others have it open.
func whileInUse(try func() error) error { return try() }
