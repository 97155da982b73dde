package sink

import "github.com/hostsync/hostsync/internal/support/option"

// A KeyError is an error of [Sink.Prepare] that is about one config key. The user
// is shown the line of that key, or the flag that stands for it. It has two fields:
//
//	Key string // the key's name; one inside another is written like "soa.contact"
//	Err error  // the rest of a sentence that starts with the key, such as "is not set; name the server"
//
// A *KeyError is an error. Its text is the key, a blank and the text of Err, and it unwraps to Err.
type KeyError = option.Error
