package testenv

import (
	"flag"
	"strconv"
	"testing"
)

// Seed makes property tests repeat themselves, unless -rapid.seed says otherwise.
func Seed(t testing.TB) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		Check(t, seed.Value.Set("952"))
	}
	Check(t, flag.Set("rapid.nofailfile", "true"))
}

// FewerChecks makes a costly property test try only so many cases, unless HOSTSYNC_TEST_ALL is set or
// -rapid.checks says otherwise. The number is shared by the whole package, so the test must not be parallel.
func FewerChecks(t testing.TB, few int) {
	t.Helper()
	checks := flag.Lookup("rapid.checks")
	if checks.Value.String() != checks.DefValue {
		return
	}
	all, err := strconv.Atoi(checks.DefValue)
	Check(t, err)
	Check(t, checks.Value.Set(strconv.Itoa(Runs(few, all))))
	t.Cleanup(func() { Check(t, checks.Value.Set(checks.DefValue)) })
}
