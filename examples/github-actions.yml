# Certify a client in GitHub Actions. Copy this to .github/workflows/ in your client's repository.
# docs/ci.md explains it.

name: MIAX certification
on: [push, pull_request]
permissions:
  contents: read

env:
  MIAXSIM_URL: https://git.example.com/miaxsim.git # where your copy of miaxsim is
  MIAXSIM_COMMIT: COMMIT # the one that you have tried, as `miaxsim --version` gives it

jobs:
  certify:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"

      - name: Install miaxsim
        env:
          MIAXSIM_COMPILE: "0" # certification needs no speed, and this saves minutes
        run: |
          git clone --quiet "$MIAXSIM_URL" "$RUNNER_TEMP/miaxsim"
          cd "$RUNNER_TEMP/miaxsim"
          git checkout --quiet "$MIAXSIM_COMMIT"
          pip install --quiet --constraint constraints.txt .
          miaxsim --version

      - name: Build the client and its harness # ours here: put yours in its place
        run: |
          sudo apt-get update
          sudo apt-get install --yes libquickfix-dev nlohmann-json3-dev
          make --directory "$RUNNER_TEMP/miaxsim/examples/cpp" harness
          cp "$RUNNER_TEMP/miaxsim/examples/cpp/harness" .

      - name: Certify
        run: |
          miaxsim dictionary > miax.xml
          miaxsim certify --member CPP --harness "./harness miax.xml" --strict --any-ports \
            --supports resume,reset,orders,replace,market,gtc,ioc,opg

      - name: Keep junit.xml and report.html
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: miax-certification
          path: certification/
