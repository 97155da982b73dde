package schedule

import (
	"strings"
	"testing"
	"time"

	"github.com/hostsync/hostsync/internal/testenv"
)

func mustParse(t *testing.T, text string) (s Schedule) {
	t.Helper()
	testenv.Check(t, s.UnmarshalText([]byte(text)))
	return s
}

func TestFirings(t *testing.T) {
	const newYork, lordHowe, havana = "America/New_York", "Australia/Lord_Howe", "America/Havana"
	for _, c := range []struct{ zone, spec, from, want string }{
		{newYork, "30 2 * * *", "2026-03-07", "07 02:30 -05, 08 03:00 -04, 09 02:30 -04"},
		{newYork, "30 1 * * *", "2026-10-31", "31 01:30 -04, 01 01:30 -04, 02 01:30 -05"},
		{newYork, "0,30 2,3 * * *", "2026-03-08", "08 03:00 -04, 08 03:30 -04, 09 02:00 -04"},
		{newYork, "30 * * * *", "2026-11-01", "01 00:30 -04, 01 01:30 -04, 01 01:30 -05, 01 02:30 -05"},
		{lordHowe, "15 2 * * *", "2026-10-03", "03 02:15 +10, 04 02:30 +11, 05 02:15 +11"},
		{havana, "@daily", "2026-03-06", "07 00:00 -05, 08 01:00 -04, 09 00:00 -04"},
		// 1 June 2026 is a Monday.
		{"UTC", "0 1 * * 7", "2026-06-01", "07 01:00 +00, 14 01:00 +00"},
		{"UTC", "0 1 * * 6-7", "2026-06-01", "06 01:00 +00, 07 01:00 +00, 13 01:00 +00"},
		{"UTC", "0 1 * jun SAT-sun", "2026-06-01", "06 01:00 +00, 07 01:00 +00, 13 01:00 +00"},
		{"UTC", "0 1 * * 2,1-7/3", "2026-06-01", "01 01:00 +00, 02 01:00 +00, 04 01:00 +00, 07 01:00 +00"},
		{"UTC", "0 1 3 * 1", "2026-06-01", "01 01:00 +00, 03 01:00 +00, 08 01:00 +00"},
		{"UTC", "0 1 */2 * 1", "2026-06-01", "01 01:00 +00, 15 01:00 +00, 29 01:00 +00"},
		{"UTC", "@every 3d", "2026-06-01", "04 00:00 +00, 07 00:00 +00"},
		{"UTC", "@every 1w1d12h", "2026-06-01", "09 12:00 +00"},
		{"UTC", "0 0 29 2 *", "2026-06-01", "29 00:00 +00"},
	} {
		zone, err := time.LoadLocation(c.zone)
		testenv.Check(t, err)
		at, err := time.ParseInLocation(time.DateOnly, c.from, zone)
		testenv.Check(t, err)
		s := mustParse(t, "CRON_TZ="+c.zone+" "+c.spec)
		var got []string
		for range strings.Count(c.want, ",") + 1 {
			at = s.Next(at)
			got = append(got, at.In(zone).Format("02 15:04 -07"))
		}
		testenv.Equal(t, c.spec+": "+strings.Join(got, ", "), c.spec+": "+c.want)
	}
}

func TestBadSchedules(t *testing.T) {
	for text, want := range map[string]string{
		"": "no time", "CRON_TZ=UTC": "no time", "TZ=UTC TZ=UTC": "no time", "CRON_TZ=Mars @daily": "unknown time zone",
		"0 0 30 2 *": "matches no date",
		"@every 0s":  "a second or more", "* * * *": "5 fields", "61 * * * *": "above maximum",
		"0 0 * * 8": "above maximum", "@reboot": "unrecognized",
	} {
		testenv.Fails(t, new(Schedule).UnmarshalText([]byte(text)), want)
	}
}

func TestAStepThatIsLargerThanItsFieldWarns(t *testing.T) {
	testenv.Contains(t, mustParse(t, "*/90 * * * *").Warning(), "*/90 means hourly", "@every 90m")
	testenv.Contains(t, mustParse(t, "CRON_TZ=UTC 0 */36 * * *").Warning(), "*/36 means daily", "@every 36h")
	testenv.Equal(t, mustParse(t, "*/60 */24 * * *").Warning()+mustParse(t, "@daily").Warning(), "")
}

// A fakeClock passes the time that it is asked to wait, and once jumps as well.
type fakeClock struct {
	now  time.Time
	jump time.Duration
}

func (c *fakeClock) Now() time.Time { return c.now }

func (c *fakeClock) After(d time.Duration) <-chan time.Time {
	c.now, c.jump = c.now.Add(d+c.jump), 0
	fired := make(chan time.Time)
	close(fired)
	return fired
}

func TestWaitGoesByTheWallClock(t *testing.T) {
	s, start := mustParse(t, "CRON_TZ=UTC 0 12 * * *"), time.Date(2026, 6, 1, 0, 0, 0, 0, time.UTC)
	for jump, want := range map[time.Duration]time.Duration{
		0:               12 * time.Hour,
		20 * time.Hour:  20*time.Hour + longestSleep, // a suspend
		-time.Hour:      12 * time.Hour,
		-48 * time.Hour: -36 * time.Hour, // a wrong clock put right
	} {
		clock := &fakeClock{start, jump}
		s.Wait(t.Context(), clock, 0)
		testenv.Equal(t, clock.now.Sub(start), want)
	}

	delays := map[time.Duration]bool{}
	for range 20 {
		clock := &fakeClock{now: start}
		s.Wait(t.Context(), clock, time.Minute)
		delay := clock.now.Sub(start) - 12*time.Hour
		delays[delay] = true
		if delay < 0 || delay > time.Minute {
			t.Errorf("a jitter of 1m gave %s", delay)
		}
	}
	testenv.Equal(t, len(delays) > 1, true)
}

func TestAClockThatIsSetBackDelaysNoPass(t *testing.T) {
	start := time.Date(2026, 6, 1, 12, 0, 1, 0, time.UTC)
	for spec, longest := range map[string]time.Duration{"* * * * *": time.Minute, "@every 10m": 10 * time.Minute} {
		for _, step := range []time.Duration{time.Second, 5 * time.Minute, 2 * time.Hour, 72 * time.Hour} {
			clock := &fakeClock{start, -step}
			mustParse(t, spec).Wait(t.Context(), clock, 0)
			if waited := clock.now.Add(step).Sub(start); waited > longest+longestSleep {
				t.Errorf("%q waited %s after the clock went back %s", spec, waited, step)
			}
		}
	}
}

func FuzzSchedule(f *testing.F) {
	f.Add("CRON_TZ=America/Havana 0,30 0-3 */2 mar fri-7/2")
	f.Add("@every 90m")
	f.Fuzz(func(t *testing.T, text string) {
		var s Schedule
		if now := time.Unix(1.8e9, 0); s.UnmarshalText([]byte(text)) == nil && !s.Next(now).After(now) &&
			!s.Next(now).IsZero() {
			t.Errorf("after %s it fires at %s", now, s.Next(now))
		}
	})
}
