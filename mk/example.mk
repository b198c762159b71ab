# The example is a module of its own, which ./... does not reach. `make compat` runs it.
.PHONY: lint-example
lint: lint-example

lint-example: $(GOLANGCI)
	cd examples/quietest && $(GO) vet ./... && $(GOLANGCI) run ./...
