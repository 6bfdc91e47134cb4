# Checks and tests the rules of a pull request, and shows what it changes in the job's summary.
# Set the repository variable RULESTORE_PACKAGE to what pip should install, such as git+URL@COMMIT.
name: Rules
on: pull_request
permissions:
  contents: read
jobs:
  review:
    runs-on: ubuntu-latest
    env:
      PACKAGE: ${{ vars.RULESTORE_PACKAGE }}
      TARGET: origin/${{ github.base_ref }}
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install "${PACKAGE:?Set the repository variable RULESTORE_PACKAGE}"
      - run: rulestore check --against "$TARGET..." --format github
      - run: rulestore test
