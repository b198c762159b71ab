version: "2"

run:
  build-tags: [lab, compat]
  allow-parallel-runners: true

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - forbidigo
    - gocritic
    - misspell
    - nilnesserr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    depguard:
      rules:
        decisions:
          files: ["${base-path}/wlan/**", "${base-path}/agent/**", "${base-path}/gibbs/**", "${base-path}/lockproto/**", "${base-path}/beacon/**", "${base-path}/policy/**", "${base-path}/internal/plugin/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, airfair/wlan, airfair/agent, airfair/gibbs, airfair/lockproto, airfair/beacon, airfair/policy, airfair/internal/plugin$, github.com/fxamacker/cbor/v2]
          deny:
            - {pkg: os, desc: decisions do no I/O}
            - {pkg: net$, desc: decisions do no I/O}
            - {pkg: net/http, desc: decisions do no I/O}
            - {pkg: io/ioutil, desc: decisions do no I/O}
            - {pkg: path/filepath, desc: decisions do no I/O}
            - {pkg: syscall, desc: decisions do no I/O}
            - {pkg: log, desc: return an action and let the caller log it}
            - {pkg: sync, desc: decisions run on the caller's goroutine}
            - {pkg: context, desc: decisions never block}
            - {pkg: crypto/rand, desc: randomness comes in as an argument}
        # The layers, from the bottom: decisions, nl80211, operate, mesh and wpa, the two
        # daemons. Research stands beside them, and the testbed above all.
        kernel:
          files: ["${base-path}/nl80211/**", "!$test"]
          deny:
            - {pkg: airfair/internal/, desc: the kernel is below it}
            - {pkg: airfair/agent, desc: the kernel is below it}
            - {pkg: airfair/gibbs, desc: the kernel is below it}
        operate:
          files: ["${base-path}/internal/operate/**", "!$test"]
          deny:
            - {pkg: airfair/internal/mesh, desc: operate is below the transports}
            - {pkg: airfair/internal/wpa/, desc: operate is below the transports}
        shared:
          files: ["${base-path}/internal/operate/**", "${base-path}/internal/mesh/**", "${base-path}/internal/wpa/**", "${base-path}/internal/research/**", "!$test"]
          deny:
            - {pkg: airfair/internal/ap/, desc: only the commands and the testbed use a daemon}
            - {pkg: airfair/internal/sta/, desc: only the commands and the testbed use a daemon}
        access-point:
          files: ["${base-path}/*/apagent/**", "${base-path}/internal/ap/**", "!$test"]
          deny:
            - {pkg: airfair/internal/sta/, desc: an AP carries nothing of a station}
        station:
          files: ["${base-path}/*/staagent/**", "${base-path}/internal/sta/**", "!$test"]
          deny:
            - {pkg: airfair/internal/ap/, desc: a station carries nothing of an AP}
        daemons:
          files: ["${base-path}/*/apagent/**", "${base-path}/*/staagent/**", "${base-path}/internal/ap/**", "${base-path}/internal/sta/**", "${base-path}/internal/wpa/**", "${base-path}/internal/mesh/**", "${base-path}/internal/operate/**", "!$test"]
          deny:
            - {pkg: airfair/internal/research/, desc: it is never part of a daemon}
            - {pkg: airfair/internal/testbed/, desc: it is never part of a daemon}
        model:
          files: ["${base-path}/internal/ap/**", "${base-path}/internal/sta/**", "${base-path}/internal/wpa/**", "${base-path}/internal/mesh/**", "${base-path}/internal/operate/**", "!$test"]
          deny:
            - {pkg: airfair/gibbs, desc: a daemon leaves the model to its agent}
        research:
          files: ["${base-path}/internal/research/**", "!$test"]
          deny:
            - {pkg: airfair/internal/testbed/, desc: research touches no real network}
            - {pkg: airfair/internal/mesh, desc: research touches no real network}
            - {pkg: airfair/internal/wpa/, desc: research touches no real network}
            - {pkg: airfair/nl80211, desc: research touches no real network}
        results:
          files: ["${base-path}/internal/research/outcome/**", "${base-path}/internal/research/planner/**", "${base-path}/internal/research/compare/**", "${base-path}/internal/testbed/experiment/**", "!**/experiment/simulated/**", "!$test"]
          deny:
            - {pkg: airfair/internal/research/sim, desc: a result or a game may come from real radios}
        truth:
          files: ["${base-path}/internal/research/sim/dcf/**", "!$test"]
          deny:
            - {pkg: airfair/gibbs, desc: the judge borrows nothing from what it judges}
            - {pkg: airfair/agent, desc: the judge borrows nothing from what it judges}
        product:
          files: ["!$test", "!**/internal/testbed/lab/**"]
          deny:
            - {pkg: os/exec, desc: the product speaks netlink and control sockets itself}
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^time\.(Now|Since|Until|Sleep|After|AfterFunc|Tick|NewTimer|NewTicker)$
          msg: time comes in as an argument
        - pattern: ^rand\.(N|Int.*|Uint.*|Float.*|ExpFloat64|NormFloat64|Perm|Shuffle)$
          msg: randomness comes in as an argument
        - pattern: ^(fmt\.Print.*|print|println)$
          msg: decisions do no I/O
    misspell:
      locale: UK
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets: [std-error-handling]
    rules:
      - linters: [forbidigo]
        path-except: ^(wlan|agent|gibbs|lockproto|beacon|policy)/
      # hostapd's commands and settings are spelt the American way.
      - linters: [misspell]
        source: (?i)_neighbor|neighbor_
      - linters: [forbidigo, unparam]
        path: _test\.go$

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
