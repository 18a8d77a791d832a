format: jb-book
root: book/index
parts:
  - caption: The model
    chapters:
      - file: book/model
      - file: book/simulation
      - file: book/fast
  - caption: Stylised facts
    chapters:
      - file: book/sign_memory
      - file: book/imbalance
      - file: book/diffusion
      - file: book/aggregated_impact
      - file: book/covariance
      - file: book/correlation
      - file: book/solved
  - caption: Metaorder impact
    chapters:
      - file: book/square_root_law
      - file: book/proxy_metaorders
      - file: book/proxy_limits
  - caption: Beyond the paper
    chapters:
      - file: book/fitting
      - file: book/traders
      - file: book/trading
  - caption: Verdict
    chapters:
      - file: book/scorecard
      - file: book/conclusion
  - caption: Using it
    chapters:
      - file: book/own_data
      - file: book/teaching
      - file: book/api
  - caption: Appendices
    chapters:
      - file: book/notation
      - file: book/choices
      - file: book/error_bars
      - file: book/layouts
      - file: book/benchmarks
      - file: book/glossary
      - file: book/bibliography
