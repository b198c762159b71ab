.PHONY: page

# With SHOTS=DIR it also saves pictures of the page, such as the README's.
page: ## test the status page and the view for LuCI in headless Chromium
	@scripts/need chromium
	@$(if $(SHOTS),mkdir -p $(SHOTS))
	$(GO) test -tags page -count 1 -parallel 12 -run '^TestPage' ./internal/ap/daemon $(if $(SHOTS),-v -shots $(abspath $(SHOTS)))

test: page
