package safefile

import (
	"errors"
	"fmt"
	"io/fs"
	"os/user"
	"runtime"
	"strconv"
)

// An Owner is the user and the group that a file is to have. Either is -1 if the file keeps its own.
type Owner struct {
	UID int `json:"uid"`
	GID int `json:"gid"`
}

// LookUpOwner returns the owner for a user and a group, each of which is a name, a number or empty.
// It returns nil if both are empty.
func LookUpOwner(userName, groupName string) (*Owner, error) {
	if userName == "" && groupName == "" {
		return nil, nil
	}
	if runtime.GOOS == "windows" {
		return nil, errors.New("owner and group do not work on Windows; set the folder's access rules instead")
	}
	uid, errUser := idOf("user", userName, func() (string, error) {
		found, err := user.Lookup(userName)
		if err != nil {
			return "", err
		}
		return found.Uid, nil
	})
	gid, errGroup := idOf("group", groupName, func() (string, error) {
		found, err := user.LookupGroup(groupName)
		if err != nil {
			return "", err
		}
		return found.Gid, nil
	})
	return &Owner{UID: uid, GID: gid}, errors.Join(errUser, errGroup)
}

func idOf(kind, name string, lookUp func() (string, error)) (int, error) {
	if name == "" {
		return -1, nil
	}
	if number, err := strconv.ParseUint(name, 10, 31); err == nil {
		return int(number), nil
	}
	id, err := lookUp()
	if err != nil {
		return 0, fmt.Errorf("this machine has no %s %q; check the name, or give its number", kind, name)
	}
	return strconv.Atoi(id)
}

// Has reports whether a file has the owner. Every file has the nil one.
func (o *Owner) Has(info fs.FileInfo) bool { return o == nil || o.over(ownerOf(info)) == ownerOf(info) }

// over returns o with the parts that it lacks taken from another. o may be nil.
func (o *Owner) over(other Owner) Owner {
	if o != nil && o.UID >= 0 {
		other.UID = o.UID
	}
	if o != nil && o.GID >= 0 {
		other.GID = o.GID
	}
	return other
}

// noOwner changes nothing when it is given to a file.
var noOwner = Owner{UID: -1, GID: -1}
