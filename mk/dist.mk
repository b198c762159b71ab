# Packages and installation. The scripts take these from the environment.

export GO
export PROGRAMS ?= apagent staagent airfair
export FORMATS  ?= tar deb ipk apk
export DIST     ?= dist
export PREFIX   ?= /usr/local
ARCHES          ?= amd64 arm64 armv7 mips mipsle
# With the host, these cover both byte orders and both word sizes.
CROSS           ?= mips mipsle

NFPM_VERSION := v2.48.0
export NFPM  := $(AIRFAIR_CACHE)/nfpm-$(NFPM_VERSION)/nfpm

.PHONY: dist size cross install uninstall

dist: $(NFPM) ## build archives, debs, ipks and apks for ARCHES into dist/
	scripts/dist $(ARCHES)

size: ## check that apagent fits an access point's flash
	PROGRAMS=apagent FORMATS= scripts/dist mipsle

cross: ## run the codec and nl80211 tests for the architectures in CROSS, under qemu-user
	@scripts/need qemu-user
	scripts/cross-test $(CROSS)

install: ## install PROGRAMS under PREFIX, with units, man pages and completion
	$(GO) build -o bin/ $(PROGRAMS:%=./cmd/%)
	for program in $(PROGRAMS); do scripts/install bin/$$program bin/$$program '$(DESTDIR)' || exit; done

uninstall: ## undo install, but keep /etc/airfair
	for program in $(PROGRAMS); do scripts/install --undo $$program '$(DESTDIR)' || exit; done

test: size cross

$(NFPM):
	mkdir -p $(@D)
	GOBIN=$(@D) flock $(@D)/lock $(GO) install github.com/goreleaser/nfpm/v2/cmd/nfpm@$(NFPM_VERSION)
