# Nightly tracking on GitHub Actions. Copy it to .github/workflows/.
name: nightly

on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:
    inputs:
      accept:
        description: Take the latest run as the new baseline first
        type: boolean

permissions:
  contents: read

# Two runs at once would each save a history that lacks the other.
concurrency: nightly

jobs:
  nightly:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: make build

      # A cache cannot be changed, so each run saves its own and restores the latest.
      - uses: actions/cache/restore@v4
        with:
          path: nightly/history.sqlite
          key: history-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: history-

      - if: inputs.accept
        run: target/release/petribench accept nightly

      # Every runner has another host name.
      - run: target/release/petribench nightly configs/nightly.yaml --out nightly --machine github

      - if: ${{ !cancelled() && hashFiles('nightly/summary.md') != '' }}
        run: grep -v -e '^!\[' -e '^\[' nightly/summary.md >> "$GITHUB_STEP_SUMMARY"

      - if: ${{ !cancelled() && hashFiles('nightly/history.sqlite') != '' }}
        uses: actions/cache/save@v4
        with:
          path: nightly/history.sqlite
          key: history-${{ github.run_id }}-${{ github.run_attempt }}

      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: nightly-${{ github.run_attempt }}
          path: nightly
