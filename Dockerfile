# The exchange as a service. docs/ci.md says how to run it.

FROM python:3.11-bookworm AS build
# 0 builds in seconds and not minutes, and gives a slower exchange.
ARG MIAXSIM_COMPILE=1
WORKDIR /source
COPY . .
RUN python -m venv /opt/miaxsim \
    && /opt/miaxsim/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
COPY --from=build /opt/miaxsim /opt/miaxsim
RUN useradd --uid 10001 --create-home miaxsim \
    && install --directory --owner miaxsim --mode 700 /data
USER 10001
WORKDIR /home/miaxsim
ENV PATH=/opt/miaxsim/bin:$PATH
EXPOSE 9878-9883
# The ready file comes once every port listens, and it names the HTTP port.
HEALTHCHECK --interval=5s --timeout=5s --start-period=60s CMD ["python", "-c", \
    "import http.client, json, sys; \
port = json.load(open('/tmp/ready.json'))['http']; \
link = http.client.HTTPConnection('127.0.0.1', port); \
link.request('GET', '/healthz'); \
sys.exit(link.getresponse().status != 200)"]
ENTRYPOINT ["miaxsim", "serve", "--host", "0.0.0.0", "--ready-file", "/tmp/ready.json"]
