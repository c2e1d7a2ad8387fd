# From the top of the repository:  docker build -f docker/Dockerfile -t beamcast .
FROM python:3.12-slim AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY emulator emulator
COPY nodes nodes
RUN python -m venv /opt/beamcast && /opt/beamcast/bin/pip install --no-cache-dir .

FROM python:3.12-slim
COPY --from=build /opt/beamcast /opt/beamcast
RUN useradd --create-home --uid 10001 beamcast
ENV PATH=/opt/beamcast/bin:$PATH PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/beamcast
ENTRYPOINT ["beamcast"]
CMD ["--help"]
