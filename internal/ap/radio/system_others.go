//go:build !linux

package radio

import "errors"

func openKernel() (kernel, error) { return nil, errors.New("radios can only be driven on Linux") }
