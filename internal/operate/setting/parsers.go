package setting

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

func parseBool(text string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "1", "yes", "on", "enabled":
		return true, nil
	case "false", "0", "no", "off", "disabled":
		return false, nil
	}
	return false, errors.New("want true or false")
}

// Off reads a choice between auto and off, and reports whether it is off. Any
// spelling of true stands for auto, and of false for off.
func Off(text string) (bool, error) {
	on, err := parseBool(text)
	if err == nil {
		return !on, nil
	}
	word, err := OneOf("auto", "off")(text)
	return word == "off", err
}

func parsePath(text string) (string, error) {
	if text = strings.TrimSpace(text); text == "" || Quote(text) == hiddenKey {
		return "", errors.New("want a path")
	}
	return text, nil
}

// OneOf accepts the given words, in any letter case.
func OneOf[V ~string](words ...V) Parser[V] {
	return func(text string) (V, error) {
		if v := V(strings.ToLower(strings.TrimSpace(text))); slices.Contains(words, v) {
			return v, nil
		}
		var names []string
		for _, w := range words {
			names = append(names, string(w))
		}
		last := len(names) - 1
		return "", fmt.Errorf("want %s or %s", strings.Join(names[:last], ", "), names[last])
	}
}

// Number accepts a decimal number from lo to hi.
func Number[V ~float64](lo, hi V) Parser[V] {
	return func(text string) (V, error) {
		if f, err := strconv.ParseFloat(strings.TrimSpace(text), 64); err == nil && V(f) >= lo && V(f) <= hi {
			return V(f), nil
		}
		return 0, fmt.Errorf("want a number from %v to %v, such as 1.5", lo, hi)
	}
}

// Whole reads a whole number, also as programs write one that they hold as a float: 36.0.
func Whole(text string) (n int, ok bool) {
	f, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || f != math.Trunc(f) || math.Abs(f) > math.MaxInt32 {
		return 0, false
	}
	return int(f), true
}

// Duration accepts a time with its unit, from a second to hi, which is whole hours.
func Duration(hi time.Duration) Parser[time.Duration] {
	return func(text string) (time.Duration, error) {
		d, err := time.ParseDuration(strings.ToLower(strings.TrimSpace(text)))
		if err != nil || d < time.Second || d > hi {
			return 0, fmt.Errorf("want a time from 1s to %.0fh with its unit, such as \"30s\" or \"5m\"", hi.Hours())
		}
		return d, nil
	}
}
