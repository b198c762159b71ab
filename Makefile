# Run `make help` for the targets. Files in mk/ add their own, and join the
# full check with a line such as `test: model`.

GO   ?= go
PKGS ?= ./...
RUN  ?= .

# Tools and the lab's image are shared between checkouts.
export AIRFAIR_CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/airfair
export CGO_ENABLED := 0

GOLANGCI_VERSION := v2.15.0
GOLANGCI         := $(AIRFAIR_CACHE)/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint

.DEFAULT_GOAL := build
.NOTPARALLEL:
.PHONY: help build demo lint vet unit lab test clean

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "%-10s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

build: ## build the programs into bin/
	$(GO) build -o bin/ ./cmd/...

demo: ## run the agents on a simulated site; needs only Go
	$(GO) run ./cmd/airfair demo

lint: $(GOLANGCI) ## run golangci-lint on PKGS, with tests and the lab
	$(GOLANGCI) run $(PKGS)

vet: ## compile and vet PKGS, with tests and the lab
	$(GO) build $(PKGS)
	$(GO) vet -tags lab,compat $(PKGS)

unit: ## run the tests of PKGS, under the race detector where they have goroutines
	@scripts/need gcc libc6-dev
	scripts/unit $(PKGS)

# The lab times each scenario itself, from the moment that it gets a machine.
lab: ## run the scenarios that match RUN on virtual radios, in QEMU
	@scripts/need qemu-system-x86 xz-utils
	$(GO) test -tags lab -count 1 -timeout 0 -parallel 256 -v -run '$(value RUN)' ./internal/testbed/lab/scenarios

test: lint vet build unit lab ## run every check, installing what is missing

clean: ## remove what was built in the checkout
	rm -rf bin dist

# `go install` with a version ignores go.mod, which keeps the linter's
# dependencies out of it.
$(GOLANGCI):
	mkdir -p $(@D)
	GOBIN=$(@D) flock $(@D)/lock $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

include $(wildcard mk/*.mk)
