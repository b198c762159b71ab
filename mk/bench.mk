# The ns-3 judge and the site generator are not part of the project. Without them,
# the simulator judges, and the fresh sites are grids.
REFEREE   ?= $(abspath $(wildcard ../shared/referee/referee))
MAKE_SITE ?= $(abspath $(wildcard ../shared/sites/make-site))
SEEDS     ?= 3

# The same for the busy hour. With JUDGE_SEEDS=0 the simulator judges, which is quick.
BUSY_HOUR   ?= $(abspath $(wildcard ../shared/busy-hour))
KINDS       ?= home,office,hall,hotel,school,mall
SITE_SEEDS  ?= 203,204
POLICIES    ?= fair,dawn,usteer,plan
JUDGE_SEEDS ?= 1
SIM_SEEDS   ?= 1
DURATION    ?= 24h
TUNE        ?= channel

BENCH := $(GO) test -run '^$$' -timeout 0 -v

.PHONY: bench bench-busy bench-load bench-policies bench-quality bench-speed

bench: bench-speed bench-quality bench-busy bench-policies ## measure the figures of docs/measurements.md

bench-quality:
	@$(if $(REFEREE),scripts/need python3 g++ libns3-dev libgsl-dev libsqlite3-dev,echo "No REFEREE: the simulator judges.")
	$(BENCH) -bench 'Sites|Floor|Partial|Calm|Adaptation' -benchtime 1x ./internal/testbed/bench -referee '$(REFEREE)' -make-site '$(MAKE_SITE)' -seeds $(SEEDS)

bench-busy: ## judge a day of POLICIES on fresh busy-hour sites
	@$(if $(and $(BUSY_HOUR),$(filter-out 0,$(JUDGE_SEEDS))),scripts/need python3 g++ libns3-dev libgsl-dev libsqlite3-dev,true)
	$(BENCH) -bench BusyHour -benchtime 1x ./internal/testbed/bench -busy-hour '$(BUSY_HOUR)' -kinds $(KINDS) -site-seeds $(SITE_SEEDS) \
		-policies $(POLICIES) -judge-seeds $(JUDGE_SEEDS) -seeds $(SIM_SEEDS) -duration $(DURATION) -tune $(TUNE)

bench-policies:
	$(BENCH) -bench Policies -benchtime 1x ./internal/testbed/bench -make-site '$(MAKE_SITE)' -busy-hour '$(BUSY_HOUR)' -kinds home,office,hall,hotel,school -site-seeds 201

bench-speed:
	$(BENCH) -bench Decision -benchtime 5x ./internal/research/sim
	$(BENCH) -bench OfficeDay -benchtime 1x ./internal/research/sim
	$(BENCH) -bench Scale -benchtime 1x ./internal/testbed/bench

bench-load: ## measure what matches RUN of an agent's load; all takes half an hour
	$(BENCH) -bench '^BenchmarkLoad.*($(value RUN))' -benchtime 1x ./internal/testbed/bench
	@scripts/need qemu-system-x86 xz-utils
	$(GO) test -tags lab -run '$(value RUN)' -count 1 -timeout 0 -v ./internal/testbed/bench
