APIDIFF_VERSION := v0.0.0-20261211212107-2c960c75c82f
APIDIFF         := $(AIRFAIR_CACHE)/apidiff-$(APIDIFF_VERSION)/apidiff

.PHONY: compat
test: compat

# These tests build and run the programs, of which Go's cache of results knows nothing.
compat: $(APIDIFF) ## check that the API, flags, JSON and files of earlier releases still work
	$(GO) test -tags compat -count 1 ./internal/testbed/compat -apidiff $(APIDIFF)

$(APIDIFF):
	mkdir -p $(@D)
	GOBIN=$(@D) flock $(@D)/lock $(GO) install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)
