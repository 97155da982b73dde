// Package schedule says when passes are due, and waits for them.
package schedule

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // CRON_TZ must work in an image with no zone files

	"github.com/robfig/cron/v3"
)

// A Schedule is a crontab line's five fields, or a word such as @daily.
type Schedule struct {
	text string
	cron cron.Schedule
}

// Hourly is the default schedule.
func Hourly() Schedule {
	var s Schedule
	_ = s.UnmarshalText([]byte("@hourly"))
	return s
}

func (s Schedule) String() string { return s.text }

// UnmarshalText reads a schedule, and refuses one that matches no date.
func (s *Schedule) UnmarshalText(text []byte) error {
	parsed, err := parse(strings.Fields(string(text)))
	if err != nil {
		return fmt.Errorf(`%q: %w; write five crontab fields such as "17 * * * *", or "@daily", or "@every 10m"`,
			text, err)
	}
	*s = Schedule{string(text), parsed}
	if s.Next(time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)).IsZero() {
		return fmt.Errorf("%q matches no date; check its day and month", text)
	}
	return nil
}

// starBit is how the library marks a field that was written as a star.
const starBit = 1 << 63

func parse(fields []string) (cron.Schedule, error) {
	zone := time.Local
	if len(fields) > 0 {
		// The library can read the time zone too, but it panics if no schedule follows that.
		if name, ok := strings.CutPrefix(strings.TrimPrefix(fields[0], "CRON_"), "TZ="); ok {
			var err error
			zone, err = time.LoadLocation(name)
			if err != nil {
				return nil, err
			}
			fields = fields[1:]
		}
	}
	switch {
	case len(fields) == 0 || strings.Contains(fields[0], "="):
		return nil, errors.New("it gives no time")
	case len(fields) == 2 && fields[0] == "@every":
		interval, err := parseInterval(fields[1])
		if err != nil || interval < time.Second {
			return nil, errors.New("the interval must be a length of time, of a second or more")
		}
		return cron.Every(interval), nil
	case len(fields) == 5:
		fields[4] = withSundayAsZero(fields[4])
	}
	parsed, err := cron.ParseStandard(strings.Join(fields, " "))
	if spec, ok := parsed.(*cron.SpecSchedule); ok {
		spec.Location = zone
		// If either day field starts with a star, even in "*/2", cron(8) needs both to match.
		// The library does that only for a plain star.
		if len(fields) == 5 && (fields[2][0] == '*' || fields[4][0] == '*') {
			spec.Dom |= starBit
		}
	}
	return parsed, err
}

// parseInterval reads a Go duration that may start with weeks and days, as in "1d12h".
func parseInterval(text string) (time.Duration, error) {
	var interval time.Duration
	for _, unit := range []struct {
		letter string
		length time.Duration
	}{{"w", 7 * 24 * time.Hour}, {"d", 24 * time.Hour}} {
		if number, rest, found := strings.Cut(text, unit.letter); found {
			count, err := strconv.ParseUint(number, 10, 12)
			if err != nil {
				return 0, err
			}
			interval += time.Duration(count) * unit.length
			text = rest
		}
	}
	rest, err := time.ParseDuration(cmp.Or(text, "0"))
	return interval + rest, err
}

// Warning says what the schedule really means if it has a step that is larger than
// its field, such as */90 for the minutes. Otherwise it returns "".
func (s Schedule) Warning() string {
	fields := strings.Fields(s.text)
	if len(fields) < 5 {
		return ""
	}
	fields = fields[len(fields)-5:]
	for i, field := range []struct {
		size          int
		meaning, unit string
	}{{60, "hourly", "m"}, {24, "daily", "h"}, {31, "monthly", "d"}} {
		_, stepText, _ := strings.Cut(fields[i], "/")
		if step, _ := strconv.Atoi(stepText); step > field.size {
			return fmt.Sprintf(`%s means %s, because a step starts again with each round of its field; `+
				`for that interval, write "@every %d%s"`,
				fields[i], field.meaning, step, field.unit)
		}
	}
	return ""
}

// withSundayAsZero rewrites a day-of-week field that ends the week with Sunday, as 7
// or by name, which crontab allows and the library does not.
func withSundayAsZero(field string) string {
	number := func(day string) int {
		for d := time.Sunday; d <= time.Saturday; d++ {
			if strings.EqualFold(day, d.String()[:3]) {
				return int(d)
			}
		}
		if n, err := strconv.Atoi(day); err == nil {
			return n
		}
		return -1
	}
	var items []string
	for item := range strings.SplitSeq(field, ",") {
		days, every, stepped := strings.Cut(item, "/")
		from, to, ranged := strings.Cut(days, "-")
		first, last, step := number(from), number(from), 1
		if ranged {
			last = number(to)
			if last == 0 && first > 0 {
				last = 7
			}
		}
		if stepped {
			step, _ = strconv.Atoi(every)
		}
		if last != 7 || first < 0 || first > 7 || step < 1 {
			items = append(items, item)
			continue
		}
		for day := first; day <= last; day += min(step, 8) {
			items = append(items, strconv.Itoa(day%7))
		}
	}
	return strings.Join(items, ",")
}

// Next returns the first time after t that the schedule fires, or zero.
//
// A schedule for certain hours goes by the wall clock, and fires once for each time that it
// names. If the clocks skip that time, it fires when they jump. If they repeat it, it fires
// only the first time. A schedule for every hour is not affected by clock changes.
func (s Schedule) Next(t time.Time) time.Time {
	const everyHour = 1<<24 - 1
	spec, ok := s.cron.(*cron.SpecSchedule)
	if !ok {
		return s.cron.Next(t)
	}
	if spec.Hour&everyHour == everyHour {
		return spec.Next(t.In(spec.Location))
	}
	onWall := *spec
	onWall.Location = time.UTC
	for wall := onWall.Next(wallClock(t, spec.Location)); !wall.IsZero(); wall = onWall.Next(wall) {
		if at := firstInstant(wall, spec.Location); at.After(t) {
			return at
		}
	}
	return time.Time{}
}

// wallClock returns what a clock in zone reads at t, as a time in UTC.
func wallClock(t time.Time, zone *time.Location) time.Time {
	_, offset := t.In(zone).Zone()
	return t.UTC().Add(time.Duration(offset) * time.Second)
}

// firstInstant returns when a clock in zone first reads wall or later.
func firstInstant(wall time.Time, zone *time.Location) time.Time {
	for t := wall.Add(-24 * time.Hour).In(zone); ; {
		at := t.Add(max(0, wall.Sub(wallClock(t, zone))))
		_, change := t.ZoneBounds()
		if change.IsZero() || at.Before(change) || !change.After(t) {
			return at
		}
		t = change
	}
}
