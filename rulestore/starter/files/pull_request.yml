# Checks and tests the rules of a pull request, and shows what it changes in the job's summary.
name: Rules
on: pull_request
permissions:
  contents: read
jobs:
  review:
    runs-on: ubuntu-latest
    env:
      # What pip installs, such as git+URL@COMMIT. It is written here, since a fork gets no repository variable.
      PACKAGE: ""
      TARGET: origin/${{ github.base_ref }}
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install "${PACKAGE:?Fill in PACKAGE, in this file}"
      - run: rulestore check --against "$TARGET..." --format github
      - run: rulestore test
