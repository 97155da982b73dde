package config

import (
	"encoding"
	"fmt"
	"io/fs"
	"math"
	"net/netip"
	"reflect"
	"strconv"
	"strings"
	"time"
)

func unmarshalText(into encoding.TextUnmarshaler, text string) error {
	err := into.UnmarshalText([]byte(text))
	if prefix, ok := into.(*netip.Prefix); ok && !prefix.IsValid() {
		return fmt.Errorf("%q is not a prefix; write it like 192.0.2.0/24 or 2001:db8::/48", text)
	}
	return err
}

func decodeScalar(text string, v reflect.Value) error {
	switch {
	case v.Type() == reflect.TypeFor[time.Duration]():
		d, err := ParseDuration(text)
		v.SetInt(int64(d))
		return err
	case v.Type() == reflect.TypeFor[fs.FileMode]():
		mode, err := strconv.ParseUint(strings.TrimPrefix(text, "0o"), 8, 9)
		if err != nil || mode == 0 {
			return fmt.Errorf("%q is not a file mode; write it in octal, like 0644", text)
		}
		v.SetUint(mode)
	case v.Kind() == reflect.Int:
		n, err := strconv.ParseUint(text, 10, 31)
		if err != nil {
			return fmt.Errorf("%q is not a count; write a whole number, 0 or more", text)
		}
		v.SetInt(int64(n))
	case v.CanInt():
		n, err := strconv.ParseInt(text, 10, v.Type().Bits())
		if err != nil {
			return fmt.Errorf("%q is not a whole number that fits in %d bits; write one that does",
				text, v.Type().Bits())
		}
		v.SetInt(n)
	case v.CanUint():
		n, err := strconv.ParseUint(text, 10, v.Type().Bits())
		if err != nil {
			largest := uint64(math.MaxUint64) >> (64 - v.Type().Bits())
			return fmt.Errorf("%q is not a whole number from 0 to %d; write one that is", text, largest)
		}
		v.SetUint(n)
	case v.CanFloat():
		n, err := strconv.ParseFloat(text, v.Type().Bits())
		if err != nil {
			return fmt.Errorf("%q is not a number; write it like 1.5", text)
		}
		v.SetFloat(n)
	case v.Kind() == reflect.Bool:
		switch strings.ToLower(text) {
		case "true", "yes", "on":
			v.SetBool(true)
		case "false", "no", "off":
			v.SetBool(false)
		default:
			return fmt.Errorf("%q is neither true nor false; write one of those", text)
		}
	case v.Kind() == reflect.String:
		v.SetString(text)
	default:
		return fmt.Errorf("a key of type %s cannot be read; give that type an UnmarshalText method", v.Type())
	}
	return nil
}

// ParseDuration reads a duration as Go writes it. Like a zone file, it also takes days, weeks
// and a bare number of seconds.
func ParseDuration(text string) (time.Duration, error) {
	number, scale := strings.ToLower(text), time.Duration(1)
	if days, ok := strings.CutSuffix(number, "d"); ok && isNumber(days) {
		number, scale = days+"h", 24
	} else if weeks, ok := strings.CutSuffix(number, "w"); ok && isNumber(weeks) {
		number, scale = weeks+"h", 7*24
	} else if isNumber(number) {
		number += "s"
	}
	d, err := time.ParseDuration(number)
	if err != nil || d < 0 || d > math.MaxInt64/16/scale {
		return 0, fmt.Errorf("%q is not a length of time; write it like 30s, 5m, 2h or 7d", text)
	}
	return d * scale, nil
}

func isNumber(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

// A Size is a number of bytes.
type Size int64

// sizeUnits has the bytes in each unit, by its name in lower case and without its final b.
var sizeUnits = map[string]uint64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30}

// UnmarshalText takes bytes, or a number with KB, MB, GB, KiB, MiB or GiB.
func (s *Size) UnmarshalText(text []byte) error {
	const largest = 2 << 30 // Places in a table are counted in 32 bits.
	lower := strings.TrimSuffix(strings.ToLower(string(text)), "b")
	unitName := strings.TrimLeft(lower, "0123456789")
	number, err := strconv.ParseUint(strings.TrimSuffix(lower, unitName), 10, 32)
	size := number * sizeUnits[strings.TrimPrefix(unitName, " ")]
	if err != nil || size == 0 || size > largest {
		return fmt.Errorf("%q is not a size up to 2GiB; write it like 512MiB", text)
	}
	*s = Size(size)
	return nil
}
