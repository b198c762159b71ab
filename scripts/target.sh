# What a release is built for, and how. The other scripts source this.

: "${GO:=go}"

# target ARCH sets Go's variables, and the names that Debian, OpenWrt and QEMU
# have for the architecture. OpenWrt's ARM targets without an FPU are left out.
target() {
	case $1 in
	amd64) GOARCH=amd64 debian=amd64 qemu=x86_64 openwrt=x86_64 ;;
	arm64)
		GOARCH=arm64 debian=arm64 qemu=aarch64
		openwrt='aarch64_cortex-a53 aarch64_cortex-a72 aarch64_cortex-a76 aarch64_generic'
		;;
	armv7)
		GOARCH=arm debian=armhf qemu=arm
		openwrt='arm_cortex-a5_vfpv4 arm_cortex-a7_neon-vfpv4 arm_cortex-a7_vfpv4 arm_cortex-a8_vfpv3
			arm_cortex-a9_neon arm_cortex-a9_vfpv3-d16 arm_cortex-a15_neon-vfpv4'
		;;
	mips) GOARCH=mips debian=mips qemu=mips openwrt='mips_24kc mips_4kec mips_mips32' ;;
	mipsle) GOARCH=mipsle debian=mipsel qemu=mipsel openwrt='mipsel_24kc mipsel_24kc_24kf mipsel_74kc mipsel_mips32' ;;
	*)
		echo "got the architecture $1, want amd64, arm64, armv7, mips or mipsle" >&2
		exit 2
		;;
	esac
}

# target_go COMMAND ARGS... runs the Go tool for the target.
target_go() (
	command=$1
	shift
	case $GOARCH in mips*)
		# Flash is scarce here, so only the hottest code is compiled with inlining.
		for hot in sync/... math/... internal/goarch internal/abi internal/runtime/... runtime; do
			set -- "-gcflags=$hot=" "$@"
		done
		set -- -gcflags=all=-l "$@"
		;;
	*)
		# Nearly all of a program ends up resident, and code that seldom runs gains nothing by inlining.
		for cold in net/... regexp/... text/... math/big encoding/json log/... crypto/internal/fips140/nistec/... vendor/... \
			github.com/hashicorp/... github.com/pelletier/... github.com/spf13/... github.com/vishvananda/... \
			airfair/internal/operate/... airfair/internal/mesh/... airfair/internal/ap/daemon airfair/program/...; do
			set -- "-gcflags=$cold=-l" "$@"
		done
		;;
	esac
	# packaging/nodns says why it replaces a module.
	module=$(mktemp -d)
	trap 'rm -rf "$module"' EXIT
	cp go.mod go.sum "$module"
	"$GO" mod edit -replace github.com/miekg/dns=./packaging/nodns "$module/go.mod"
	# HTTP/2 needs TLS, which nothing here speaks.
	CGO_ENABLED=0 GOOS=linux GOARCH=$GOARCH GOAMD64=v1 GOARM=7 GOMIPS=softfloat \
		"$GO" "$command" -modfile "$module/go.mod" -trimpath -tags nethttpomithttp2 "$@"
)
