# The checks of docs/protocol.md. `make unit` runs a quick batch of schedules.

SCHEDULES ?= 100000
FIRST     ?= 0
SEED      ?= -1

.PHONY: faults model
test: model

faults: ## run SCHEDULES fault schedules from seed FIRST, or replay SEED
	$(GO) test -count 1 -timeout 0 -v -run TestSchedules ./internal/testbed/faults -schedules $(SCHEDULES) -first $(FIRST) -seed $(SEED)

model: ## check the Promela model of the lock with spin
	@scripts/need spin gcc libc6-dev
	lockproto/model/check
