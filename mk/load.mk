.PHONY: bench-load

bench-load: ## measure what matches RUN of an agent's load; all takes half an hour
	$(GO) test -run '^$$' -bench '$(value RUN)' -benchtime 1x -timeout 0 -v ./internal/testbed/load
	@scripts/need qemu-system-x86 xz-utils
	$(GO) test -tags lab -run '$(value RUN)' -count 1 -timeout 0 -v ./internal/testbed/load
