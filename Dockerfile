# Any Debian-based image with Python 3.11 or later. constraints.txt was tested on 3.11.
ARG BASE_IMAGE=python:3.11-slim

FROM ${BASE_IMAGE} AS build
# Some dependencies have no wheel for ARM. The compiler stays in this stage.
RUN apt-get update && apt-get install --yes --no-install-recommends g++ && rm -rf /var/lib/apt/lists/*
RUN python3 -m venv /opt/hazardline
WORKDIR /source
COPY . .
RUN /opt/hazardline/bin/pip install --no-cache-dir --constraint constraints.txt ".[postgres,cluster]"

FROM ${BASE_IMAGE}
RUN useradd --uid 10001 --create-home hazardline && install --directory --owner hazardline /data
COPY --from=build /opt/hazardline /opt/hazardline
ENV PATH=/opt/hazardline/bin:$PATH HAZARDLINE_HOME=/data PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=90s \
    CMD ["python", "-c", "import http.client as h, sys; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); sys.exit(c.getresponse().status != 200)"]
ENTRYPOINT ["hazardline"]
# This refuses to start until it is given API keys.
CMD ["serve", "--host", "0.0.0.0"]
