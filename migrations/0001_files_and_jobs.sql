-- Released migrations are checksummed: change the schema in a new file, never here.

-- A row exists only once its bytes are durable in storage, under files/<id>.
CREATE TABLE files (
    id          uuid PRIMARY KEY,
    tenant      text NOT NULL DEFAULT 'default',
    name        text NOT NULL,
    bytes       bigint NOT NULL CHECK (bytes >= 0),
    sha256      text NOT NULL,
    inspection  json NOT NULL,
    created_at  timestamptz NOT NULL DEFAULT now()
);

-- PGMQ delivers; this table holds the truth. Ids are UUIDv7, so they sort by age.
CREATE TABLE jobs (
    id               uuid PRIMARY KEY,
    tenant           text NOT NULL DEFAULT 'default',
    idempotency_key  text,
    request_sha256   text NOT NULL,

    kind             text NOT NULL,
    name             text,
    -- json, not jsonb: the text is kept as it was written.
    spec             json NOT NULL,
    inputs           uuid[] NOT NULL,
    priority         text NOT NULL CHECK (priority IN ('high', 'normal', 'low')),
    needs_gpu        boolean NOT NULL,
    metadata         jsonb NOT NULL,

    status           text NOT NULL DEFAULT 'queued'
                     CHECK (status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    -- A worker may write only while the message and the attempt are the ones that it read.
    queue            text NOT NULL,
    message_id       bigint NOT NULL,
    attempt          integer NOT NULL DEFAULT 0,
    worker           text,
    stage            text NOT NULL DEFAULT 'queued',
    fraction         double precision NOT NULL DEFAULT 0,

    error            json,
    summary          json,
    -- Each is stored under <artifact_prefix>/<name>.
    artifacts        json NOT NULL DEFAULT '[]',
    artifact_prefix  text,

    created_at       timestamptz NOT NULL DEFAULT now(),
    started_at       timestamptz,
    finished_at      timestamptz,

    UNIQUE (tenant, idempotency_key),
    CHECK ((finished_at IS NULL) = (status IN ('queued', 'running')))
);

CREATE INDEX jobs_by_status ON jobs (status, id);

SELECT pgmq.create('jobs_' || priority || '_' || device)
FROM unnest(ARRAY['high', 'normal', 'low']) AS priority, unnest(ARRAY['any', 'gpu']) AS device;
