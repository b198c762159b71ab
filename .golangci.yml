version: "2"

run:
  build-tags: [lab]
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
          files: ["${base-path}/agent/**", "${base-path}/gibbs/**", "${base-path}/lockproto/**", "${base-path}/beacon/**", "!$test"]
          deny:
            - {pkg: os, desc: decisions do no I/O}
            - {pkg: net$, desc: decisions do no I/O}
            - {pkg: net/http, desc: decisions do no I/O}
            - {pkg: syscall, desc: decisions do no I/O}
            - {pkg: golang.org/x/sys, desc: decisions do no I/O}
            - {pkg: airfair/nl80211, desc: decisions do no I/O}
            - {pkg: log, desc: return an action and let the caller log it}
            - {pkg: sync, desc: decisions run on the caller's goroutine}
            - {pkg: context, desc: decisions never block}
            - {pkg: crypto/rand, desc: randomness comes in as an argument}
        product:
          files: ["!$test", "!**/internal/lab/**"]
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
        path-except: ^(agent|gibbs|lockproto|beacon)/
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
