.PHONY: compat
test: compat

# These tests build and run the programs, of which Go's cache of results knows nothing.
compat: ## check that the API, flags, JSON and files of earlier releases still work
	$(GO) test -tags compat -count 1 ./internal/testbed/compat
