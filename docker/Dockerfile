# The probmatch client. Build it from the top of the repository:
#   docker build --file docker/Dockerfile --tag probmatch .
FROM python:3.12-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY plugin plugin
COPY cypher cypher
RUN python -m venv /opt/probmatch && /opt/probmatch/bin/pip install --no-cache-dir .

FROM python:3.12-slim-bookworm
COPY --from=build /opt/probmatch /opt/probmatch
# A new volume takes the mode of its folder, which lets the image run under any `--user`.
RUN useradd --create-home --uid 1000 probmatch && install -d -m 1777 /cache /work
ENV PATH=/opt/probmatch/bin:$PATH XDG_CACHE_HOME=/cache MPLCONFIGDIR=/cache/matplotlib
USER probmatch
# Compiled kernels are kept here; without a volume every run compiles them again.
VOLUME /cache
WORKDIR /work
ENTRYPOINT ["probmatch"]
CMD ["--help"]
