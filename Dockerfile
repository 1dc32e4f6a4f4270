FROM python:3.11-slim-bookworm

# Such as "fonts-noto-cjk", for certificates in other scripts.
ARG MORE_PACKAGES=""
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core $MORE_PACKAGES \
    && rm -rf /var/lib/apt/lists/*

# The dependencies first, so that a change to labweb alone does not install them again.
COPY requirements.txt requirements.lock /source/
RUN pip install --no-cache-dir --requirement /source/requirements.txt --constraint /source/requirements.lock
COPY . /source
RUN pip install --no-cache-dir --no-deps /source

RUN useradd --uid 10001 --create-home --home-dir /var/lib/labweb labweb \
    && install -d --owner labweb --mode 700 /var/backups/labweb
USER 10001
WORKDIR /var/lib/labweb
ENV LABWEB_DATA_DIR=/var/lib/labweb PYTHONUNBUFFERED=1

EXPOSE 8000
CMD ["gunicorn", "--config", "python:labweb.gunicorn", "--bind", "0.0.0.0:8000"]
