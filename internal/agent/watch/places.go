package watch

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// places are the parts of the file system that decide what some paths lead to.
type places struct {
	// entries has each link, folder and file on the way. A change to one of them matters.
	entries map[string]bool
	// watched has what must be watched to see such changes. Its value is false for a
	// plain folder further up, which is watched only if that is allowed.
	watched map[string]bool
}

func findPlaces(paths []string) places {
	p := places{entries: map[string]bool{}, watched: map[string]bool{}}
	for _, path := range paths {
		p.follow(path)
	}
	return p
}

func (p places) isAffectedBy(eventPath string) bool { return p.entries[filepath.Clean(eventPath)] }

// follow walks along an absolute path as the system would, and notes what it passes.
func (p places) follow(path string) {
	const mostLinks = 40 // More than that is a loop.
	dir, rest := splitPath(path)
	for links := 0; len(rest) > 0 && links < mostLinks; {
		entry := filepath.Join(dir, rest[0])
		rest = rest[1:]
		p.entries[entry] = true

		target, errLink := os.Readlink(entry)
		info, errStat := os.Stat(entry)
		switch {
		case errLink == nil:
			links++
			p.watched[dir] = true
			root, parts := splitPath(target)
			rest = append(parts, rest...)
			if filepath.IsAbs(target) {
				dir = root
			}
		case errStat != nil:
			p.watched[dir] = true // It will appear there.
			return
		case len(rest) == 0 && info.Mode().IsRegular():
			// A write through a bind mount or another hard link shows only on the file itself.
			p.watched[entry] = true
			p.watched[dir] = true
		default:
			// On other systems, watching a folder means opening every file in it.
			if !p.watched[dir] && runtime.GOOS == "linux" {
				p.watched[dir] = false
			}
			dir = entry
		}
	}
}

// splitPath returns the root that an absolute path starts at, and the names in any path.
func splitPath(path string) (root string, names []string) {
	volume := filepath.VolumeName(path)
	isSeparator := func(r rune) bool { return r == '/' || r == filepath.Separator }
	return volume + string(filepath.Separator), strings.FieldsFunc(path[len(volume):], isSeparator)
}
