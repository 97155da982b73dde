package policy

// A Takeover is a sink's plan to replace a file that hostsync did not write.
type Takeover struct {
	// Dropped is how many things in that file the sink would not write again.
	Dropped int
	// Table is the ID of the accepted table, and Accept the one given to --accept.
	Table, Accept string
	// AcceptIsUsed says that --accept has already been used in this pass, to let a held table
	// through. The user has then agreed only to the table, and may not know about the file
	// yet.
	AcceptIsUsed bool
}

// IsHeld reports whether the sink must wait for the user.
func (t Takeover) IsHeld() bool {
	isAccepted := t.Accept == t.Table && !t.AcceptIsUsed
	return t.Dropped > 0 && !isAccepted
}
