FROM python:3.11-slim-bookworm AS build

RUN python -m venv /opt/wattshop
ENV PATH=/opt/wattshop/bin:$PATH
WORKDIR /src
COPY requirements.txt ./
RUN pip install --no-cache-dir --requirement requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY wattshop wattshop
COPY app app
COPY worker worker
RUN pip install --no-cache-dir --no-deps .


FROM python:3.11-slim-bookworm

RUN useradd --create-home --uid 10001 wattshop \
    && install --directory --owner wattshop --mode 700 /data
COPY --from=build /opt/wattshop /opt/wattshop
USER 10001
WORKDIR /home/wattshop
ENV PATH=/opt/wattshop/bin:$PATH \
    NUMBA_CACHE_DIR=/home/wattshop/kernels \
    WATTSHOP_HOST=0.0.0.0 \
    WATTSHOP_DATA_DIR=/data

# Compiled ahead, so that a new worker takes jobs within seconds.
RUN python -c "from wattshop.solver import warm_up; warm_up()"

EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-m", "app.launch.health"]
ENTRYPOINT ["wattshop"]
CMD ["serve"]
