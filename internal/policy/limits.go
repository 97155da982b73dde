package policy

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Limits say how much a table may change, and how damaged it may be, before it
// is held. They are the keys under "guard" in the config.
type Limits struct {
	MaxLoss   Share `yaml:"max_loss"`
	MaxDamage Share `yaml:"max_damage"`
	// AllowLoss is how many names may be lost even if that is over MaxLoss. Nil means the default.
	AllowLoss *int `yaml:"allow_loss"`
	// MaxGrowth is nil if a table may grow without limit.
	MaxGrowth *Percent `yaml:"max_growth"`
}

// Default has the limits of a config that gives none.
var Default = Limits{MaxLoss: 30, MaxDamage: 5}

// Unlimited holds nothing.
var Unlimited = Limits{MaxLoss: noLimit, MaxDamage: noLimit}

// allowedLoss returns how many names may always go.
func (l Limits) allowedLoss() int {
	if l.AllowLoss != nil {
		return *l.AllowLoss
	}
	return l.MaxLoss.defaultAllowance()
}

// A Percent is a number of hundredths, from zero up.
type Percent float64

// UnmarshalText needs the percent sign, because 0.3 could mean 0.3% or 30%.
func (p *Percent) UnmarshalText(text []byte) error {
	number, hasSign := strings.CutSuffix(string(text), "%")
	value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	inRange := 0 <= value && value < math.MaxFloat64
	if err != nil || !inRange || !hasSign && value != 0 {
		return fmt.Errorf("%q is not a share; write it like 30%%", text)
	}
	*p = Percent(value)
	return nil
}

// isExceeded reports whether part is more than p percent of whole.
func (p Percent) isExceeded(part, whole int) bool {
	return float64(part)*100 > float64(p)*float64(whole)
}

// describeShare returns words such as "(45%; max_loss is 30%)".
func (p Percent) describeShare(key string, part, whole int) string {
	return fmt.Sprintf("(%.0f%%; %s is %g%%)", float64(part)*100/float64(whole), key, float64(p))
}

// A Share is a Percent that is at most 100. At 100 it limits nothing.
type Share Percent

const noLimit Share = 100

// UnmarshalText reads a share as a Percent does, and refuses more than 100%.
func (s *Share) UnmarshalText(text []byte) error {
	var percent Percent
	if err := percent.UnmarshalText(text); err != nil {
		return err
	}
	if Share(percent) > noLimit {
		return fmt.Errorf("%q is over 100%%; write 100%% to turn the limit off", text)
	}
	*s = Share(percent)
	return nil
}

// defaultAllowance returns how many items are allowed even if that is over the limit, so that
// a small table can be edited freely. A limit of 0% means that none may.
func (s Share) defaultAllowance() int {
	if s == 0 {
		return 0
	}
	return 10
}

// reasonIfOver returns words for part of whole if that is over both the allowance and
// the limit, or else "".
func (s Share) reasonIfOver(key string, allowance, part, whole int, what string) string {
	if part <= allowance || !Percent(s).isExceeded(part, whole) {
		return ""
	}
	return fmt.Sprintf("%d of %d %s %s", part, whole, what, Percent(s).describeShare(key, part, whole))
}
