openapi: 3.1.0
info:
  title: Millrace
  description: Upload a mesh, submit a job that names it, poll the job, and download its proven program. Lengths are in mm, feeds in mm/min, angles in degrees and times in seconds.
  license:
    name: MIT
    identifier: MIT
  version: 0.1.0
paths:
  /healthz:
    get:
      tags:
      - health
      summary: Check that the server runs
      operationId: check_health
      responses:
        '200':
          description: It does
          content:
            text/plain:
              schema:
                type: string
        default:
          description: A foreign `Host` or `Origin`, or a server fault
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /metrics:
    get:
      tags:
      - farm
      summary: Get Prometheus metrics
      description: An operator's key gets the whole farm's and this server's. Any other gets those of its own tenant's jobs.
      operationId: get_metrics
      responses:
        '200':
          content:
            text/plain:
              schema:
                type: string
          description: The metrics, in Prometheus's text format
        '401':
          description: The key is missing, unknown or revoked
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: The key is read-only and this is a change, or the `Host` or `Origin` is foreign
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: The client is past `rate-limit` or `max-key-failures`
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The server is stopping, or its database or storage is out of reach
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        default:
          description: A foreign `Host` or `Origin`, or a server fault
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - key: []
  /readyz:
    get:
      tags:
      - health
      summary: Check that the server can take work
      operationId: check_readiness
      responses:
        '200':
          description: The database and storage both take writes
          content:
            text/plain:
              schema:
                type: string
        '503':
          description: One of them does not
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        default:
          description: A foreign `Host` or `Origin`, or a server fault
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files:
    post:
      tags:
      - files
      summary: Upload a file
      description: |-
        The body is the file itself, or a multipart form that holds one file. It is inspected at once, and nothing is
        stored unless it is sound.
      operationId: upload_file
      parameters:
      - name: name
        in: query
        description: The file's name, for people. Its format is recognised from its content.
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/octet-stream:
            schema:
              type: string
              format: binary
          multipart/form-data:
            schema:
              type: object
              required:
              - file
              properties:
                file:
                  type: string
                  format: binary
              additionalProperties: false
        required: true
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/File'
          description: The file is stored
          headers:
            Location:
              schema:
                type: string
        '400':
          description: The body or the query cannot be read
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: The key is missing, unknown or revoked
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: The key is read-only and this is a change, or the `Host` or `Origin` is foreign
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: The body stood still for `stall-timeout`
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: The file is past `max-upload`, `max-triangles` or `memory-budget`
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The file is damaged, or in no known format
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: The client is past `rate-limit` or `max-key-failures`
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The server is stopping, or its database or storage is out of reach
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        default:
          description: A foreign `Host` or `Origin`, or a server fault
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - key: []
  /v1/files/{id}:
    get:
      tags:
      - files
      summary: Describe a file
      operationId: get_file
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          format: uuid
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/File'
          description: What the upload returned
        '401':
          description: The key is missing, unknown or revoked
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: The key is read-only and this is a change, or the `Host` or `Origin` is foreign
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: There is no such file
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: The client is past `rate-limit` or `max-key-failures`
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The server is stopping, or its database or storage is out of reach
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        default:
          description: A foreign `Host` or `Origin`, or a server fault
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - key: []
    delete:
      tags:
      - files
      summary: Delete a file
      description: Finished jobs keep their artifacts, but can no longer be retried.
      operationId: delete_file
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          format: uuid
      responses:
        '204':
          description: The file is deleted
        '401':
          description: The key is missing, unknown or revoked
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: The key is read-only and this is a change, or the `Host` or `Origin` is foreign
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: There is no such file
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '409':
          description: A queued or running job needs the file
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: The client is past `rate-limit` or `max-key-failures`
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The server is stopping, or its database or storage is out of reach
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        default:
          description: A foreign `Host` or `Origin`, or a server fault
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - key: []
  /v1/jobs:
    get:
      tags:
      - jobs
      summary: List jobs
      description: |-
        Newest first. Jobs submitted or deleted while you page do not shift the pages. A job must pass every filter.
        `metadata.NAME=value` asks for a top-level field that is that string, or a number or boolean that prints so.
      operationId: list_jobs
      parameters:
      - name: status
        in: query
        description: Only jobs with this status.
        required: false
        schema:
          type: string
          description: Where a job stands. The last three are final, unless the job is retried.
          enum:
          - queued
          - running
          - succeeded
          - failed
          - cancelled
      - name: kind
        in: query
        description: Only jobs of this kind.
        required: false
        schema:
          type: string
      - name: priority
        in: query
        description: Only jobs with this priority.
        required: false
        schema:
          type: string
          description: Higher priorities start first, but after four jobs in a row a worker gives the next lower one a turn.
          enum:
          - high
          - normal
          - low
      - name: cursor
        in: query
        description: The `next_cursor` of the page before.
        required: false
        schema:
          type: string
          format: uuid
      - name: limit
        in: query
        description: Jobs on a page.
        required: false
        schema:
          type: integer
          format: int32
          default: 50
          maximum: 500
          minimum: 1
      - name: metadata
        in: query
        description: A JSON object that the job's metadata must contain
        content:
          application/json:
            schema:
              type: object
            example:
              order: A-1042
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/JobPage'
          description: One page
        '400':
          description: The query cannot be read
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: The key is missing, unknown or revoked
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: The key is read-only and this is a change, or the `Host` or `Origin` is foreign
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: The client is past `rate-limit` or `max-key-failures`
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The server is stopping, or its database or storage is out of reach
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        default:
          description: A foreign `Host` or `Origin`, or a server fault
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - key: []
    post:
      tags:
      - jobs
      summary: Submit a job
      description: Every `file` is the id of an upload. All that can be checked without reading the files is checked at once.
      operationId: submit_job
      parameters:
      - name: Idempotency-Key
        in: header
        description: Sending the same key and job again returns the first job, and queues nothing
        required: false
        schema:
          type: string
          maxLength: 255
          minLength: 1
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/JobSpec'
        required: true
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: The job is queued
          headers:
            Location:
              schema:
                type: string
        '400':
          description: The body or a header cannot be read
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: The key is missing, unknown or revoked
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: The key is read-only and this is a change, or the `Host` or `Origin` is foreign
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: The job names a file that the key's tenant does not have
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: The body stood still for `stall-timeout`
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '409':
          description: The `Idempotency-Key` was used for another job
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: The job is past `max-job-size` or `max-tools`
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The job is not valid, or on a server without keys names a file that was not uploaded
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: The key is at `max-queued` or `rate-limit`
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The server is stopping, or its database or storage is out of reach
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        default:
          description: A foreign `Host` or `Origin`, or a server fault
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - key: []
  /v1/jobs/{id}:
    get:
      tags:
      - jobs
      summary: Get a job
      operationId: get_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          format: uuid
      - name: If-None-Match
        in: header
        description: The `ETag` of an earlier reply
        required: false
        schema:
          type: string
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: The job as it stands
          headers:
            ETag:
              schema:
                type: string
        '304':
          description: The job has not changed
        '401':
          description: The key is missing, unknown or revoked
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: The key is read-only and this is a change, or the `Host` or `Origin` is foreign
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: There is no such job
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: The client is past `rate-limit` or `max-key-failures`
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The server is stopping, or its database or storage is out of reach
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        default:
          description: A foreign `Host` or `Origin`, or a server fault
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - key: []
    delete:
      tags:
      - jobs
      summary: Delete a job
      description: Its artifacts go with it. Its uploaded files stay.
      operationId: delete_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          format: uuid
      responses:
        '204':
          description: The job is deleted
        '401':
          description: The key is missing, unknown or revoked
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: The key is read-only and this is a change, or the `Host` or `Origin` is foreign
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: There is no such job
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '409':
          description: The job is queued or running
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: The client is past `rate-limit` or `max-key-failures`
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The server is stopping, or its database or storage is out of reach
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        default:
          description: A foreign `Host` or `Origin`, or a server fault
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - key: []
  /v1/jobs/{id}/artifacts/{name}:
    get:
      tags:
      - jobs
      summary: Download an artifact
      description: |-
        `program.nc` exists only if it passed verification. A job that did not is `failed`, and has
        `program.rejected.nc` and `report.json`. The `ETag` is the artifact's SHA-256. `HEAD` gives the headers alone.
      operationId: get_artifact
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          format: uuid
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: program.nc
      - name: If-None-Match
        in: header
        description: The `ETag` of a copy that you hold
        required: false
        schema:
          type: string
      - name: Range
        in: header
        description: One range, such as `bytes=1000-`. Anything else gets the whole artifact
        required: false
        schema:
          type: string
      - name: If-Range
        in: header
        description: An `ETag`. If the artifact now has another, it is sent whole
        required: false
        schema:
          type: string
      responses:
        '200':
          content:
            '*/*':
              schema:
                format: binary
                type: string
          description: The artifact, in the type that the job lists
          headers:
            ETag:
              schema:
                type: string
        '206':
          content:
            '*/*':
              schema:
                format: binary
                type: string
          description: The range
          headers:
            Content-Range:
              schema:
                type: string
            ETag:
              schema:
                type: string
        '304':
          description: Your copy is current
        '401':
          description: The key is missing, unknown or revoked
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: The key is read-only and this is a change, or the `Host` or `Origin` is foreign
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: There is no such job, or it has no such artifact
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '416':
          description: The range lies past the artifact's end
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: The client is past `rate-limit` or `max-key-failures`
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The server is stopping, or its database or storage is out of reach
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        default:
          description: A foreign `Host` or `Origin`, or a server fault
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - key: []
  /v1/jobs/{id}/cancel:
    post:
      tags:
      - jobs
      summary: Cancel a job
      description: A running job's planner is stopped. Cancelling twice is harmless.
      operationId: cancel_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          format: uuid
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: The job is cancelled
        '401':
          description: The key is missing, unknown or revoked
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: The key is read-only and this is a change, or the `Host` or `Origin` is foreign
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: There is no such job
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '409':
          description: The job has already succeeded or failed
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: The client is past `rate-limit` or `max-key-failures`
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The server is stopping, or its database or storage is out of reach
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        default:
          description: A foreign `Host` or `Origin`, or a server fault
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - key: []
  /v1/jobs/{id}/events:
    get:
      tags:
      - jobs
      summary: Follow a job
      description: |-
        Server-sent events. Each one's `data` is the whole job: first as it stands, and then after each change of status or
        progress. The stream ends after a final status. If it ends sooner, connect again.
      operationId: follow_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          format: uuid
      - name: Last-Event-ID
        in: header
        description: The `id` of the last event received. The first is left out if nothing has changed since
        required: false
        schema:
          type: string
      responses:
        '200':
          content:
            text/event-stream:
              schema:
                type: object
                properties:
                  id:
                    type: string
                  data:
                    type: string
          description: The events
        '204':
          description: '`Last-Event-ID` is that of the job''s final event'
        '401':
          description: The key is missing, unknown or revoked
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: The key is read-only and this is a change, or the `Host` or `Origin` is foreign
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: There is no such job
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: The client is past `rate-limit` or `max-key-failures`
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The server is stopping, or its database or storage is out of reach
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        default:
          description: A foreign `Host` or `Origin`, or a server fault
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - key: []
  /v1/jobs/{id}/retry:
    post:
      tags:
      - jobs
      summary: Retry a job
      description: Queues a failed or cancelled job again under the same id, with three new attempts. Its artifacts are deleted.
      operationId: retry_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          format: uuid
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: The job is queued
          headers:
            Location:
              schema:
                type: string
        '401':
          description: The key is missing, unknown or revoked
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: The key is read-only and this is a change, or the `Host` or `Origin` is foreign
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: There is no such job
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '409':
          description: The job has not failed or been cancelled, or one of its files was deleted
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: The key is at `max-queued` or `rate-limit`
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The server is stopping, or its database or storage is out of reach
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        default:
          description: A foreign `Host` or `Origin`, or a server fault
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - key: []
  /v1/workers:
    get:
      tags:
      - farm
      summary: List the live workers
      description: With them come the queue's totals. A worker that dies is listed until its heartbeat lapses, within 15 s.
      operationId: list_workers
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Farm'
          description: The farm as it stands
        '401':
          description: The key is missing, unknown or revoked
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: The key is read-only and this is a change, or the `Host` or `Origin` is foreign
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: The client is past `rate-limit` or `max-key-failures`
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The server is stopping, or its database or storage is out of reach
          headers:
            Retry-After:
              description: Seconds to wait
              schema:
                type: integer
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        default:
          description: A foreign `Host` or `Origin`, or a server fault
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - key: []
components:
  schemas:
    Adjust:
      type: object
      description: How the tool may give way to a collision.
      required:
      - strategy
      properties:
        axis:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Hinge'
            description: For `rotate_about_axis`. The default is `lead`.
        max_rotation:
          type:
          - number
          - 'null'
          format: double
          description: In degrees, for every strategy but `translate`. The default is 30.
        max_translation:
          type:
          - number
          - 'null'
          format: double
          description: In mm, for `translate` and `combined`. The default is 5.
        point:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Pivot'
            description: For `rotate_about_point`. The default is `tool_centre`.
        smoothing:
          $ref: '#/components/schemas/Smoothing'
          description: With `none`, each point is repaired on its own.
        strategy:
          $ref: '#/components/schemas/Strategy'
        weights:
          $ref: '#/components/schemas/Weights'
      additionalProperties: false
    Artifact:
      type: object
      description: A file that a job produced.
      required:
      - name
      - content_type
      - bytes
      - sha256
      properties:
        bytes:
          type: integer
          format: int64
          minimum: 0
        content_type:
          type: string
        name:
          type: string
        sha256:
          type: string
    BrakeCodes:
      type: object
      description: The M codes that work the rotary axes' brakes. Each is written on a line of its own.
      required:
      - release
      - clamp
      properties:
        clamp:
          type: array
          items:
            type: integer
            format: int32
            minimum: 0
        release:
          type: array
          items:
            type: integer
            format: int32
            minimum: 0
      additionalProperties: false
    Cause:
      type: string
      description: The kind of failure. Only `internal` ones are tried again.
      enum:
      - bad_input
      - limit
      - verification
      - internal
    Compensation:
      type: string
      description: What a control's offset table holds for cutter compensation.
      enum:
      - radius
      - wear
    ControlSettings:
      type: object
      description: The control's own settings that decide what a program does.
      properties:
        block_delete:
          type:
          - boolean
          - 'null'
          description: Whether lines that begin with `/` are skipped. Without it, such a line that matters is a fault.
        calculator_input:
          type: boolean
          description: Whether a Fanuc or a Haas reads `X10` as `X10.`. Without it, such a word is a fault.
        compensation:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Compensation'
            description: What the offset table holds for G41, G42, RL and RR. The default is `radius`, with a warning.
      additionalProperties: false
    Coolant:
      type: string
      description: What flows while a tool cuts.
      enum:
      - off
      - flood
      - mist
    CoolantCodes:
      type: object
      description: The M codes that start and stop a coolant.
      required:
      - on
      - off
      properties:
        off:
          type: integer
          format: int32
          minimum: 0
        on:
          type: integer
          format: int32
          minimum: 0
      additionalProperties: false
    Corners:
      type: string
      description: How a Fanuc control passes from one block to the next.
      enum:
      - blend
      - exact_stop
    Direction:
      type: string
      description: Which side of the cutter meets the material.
      enum:
      - climb
      - conventional
      - any
    Failure:
      type: object
      description: Why a job failed or, while it waits to be tried again, why its last attempt did.
      required:
      - code
      - detail
      properties:
        code:
          $ref: '#/components/schemas/Cause'
        detail:
          type: string
          description: The cause and the remedy.
        field:
          type:
          - string
          - 'null'
          description: The job field at fault.
        limit:
          type:
          - string
          - 'null'
          description: The option that sets the limit which was passed.
    Farm:
      type: object
      description: The live workers, and the work before them.
      required:
      - workers
      - queue
      properties:
        queue:
          $ref: '#/components/schemas/Queue'
        workers:
          type: array
          items:
            $ref: '#/components/schemas/Worker'
    File:
      allOf:
      - $ref: '#/components/schemas/Inspection'
      - type: object
        required:
        - id
        - name
        - bytes
        - sha256
        - created_at
        properties:
          bytes:
            type: integer
            format: int64
          created_at:
            type: string
            format: date-time
          id:
            type: string
            format: uuid
            description: What a job gives as `file`.
          name:
            type: string
          sha256:
            type: string
      description: An uploaded file, and what inspection found in it.
    FileType:
      type: string
      description: What a file is for.
      enum:
      - mesh
      - path
      - tools
      - program
    FileUnit:
      type: string
      description: A unit of length that a file states.
      enum:
      - um
      - mm
      - cm
      - m
      - in
      - ft
    Finish:
      type: string
      description: What counts most in sharing the part's faces among the tools.
      enum:
      - fastest
      - uniform
    Finish5Spec:
      type: object
      description: Five-axis finishing of a roughed surface, with one tool.
      required:
      - kind
      - surface
      - tool
      - scallop
      - tolerance
      - machine
      properties:
        kind:
          type: string
          enum:
          - finish5
        machine:
          $ref: '#/components/schemas/MachineSpec'
          description: It needs `kinematics`.
        material:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/MaterialSpec'
            description: With it, a feed and a speed that the tool leaves out are worked out, and those that it gives are caps.
        name:
          type:
          - string
          - 'null'
          description: Shown in lists, in the report and in the program's first comment.
        obstacles:
          type: array
          items:
            $ref: '#/components/schemas/MeshRef'
          description: Clamps and neighbouring features. A program that touches one fails.
        orientation:
          $ref: '#/components/schemas/OrientationSpec'
        output_units:
          $ref: '#/components/schemas/OutputUnits'
        pattern:
          $ref: '#/components/schemas/Pattern'
        post:
          $ref: '#/components/schemas/Post'
        post_settings:
          $ref: '#/components/schemas/PostOptions'
        region:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Region'
        scallop:
          type: number
          format: double
          description: The height of the ridges between passes.
        setup:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/SetupSpec'
            description: If it is given, the planner chooses how the part sits on the table.
        side:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Side'
            description: By default a solid is cut from outside, and a sheet from above.
        surface:
          $ref: '#/components/schemas/MeshRef'
          description: One open sheet with any number of holes, or a solid from which `region` picks one.
        surface_model:
          $ref: '#/components/schemas/SurfaceModel'
        tcp_codes:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/TcpCodes'
            description: For LinuxCNC. Without them, a machine with `tcp` must have it on already.
        tolerance:
          type: number
          format: double
          description: The most that the real motion may stray from the ideal path.
        tool:
          $ref: '#/components/schemas/OneToolSpec'
        zigzag:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Zigzag'
        metadata:
          type: object
          description: Your own data, up to 16 KiB, returned with the job.
        needs_gpu:
          type: boolean
          description: Whether only a worker with a GPU may take the job.
        priority:
          $ref: '#/components/schemas/Priority'
        webhook:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Webhook'
      additionalProperties: false
    Hinge:
      oneOf:
      - type: string
        description: A line through the contact, which travels with the tool.
        enum:
        - lead
        - tilt
      - type: array
        items:
          type: array
          items:
            type: number
            format: double
        description: The line through two points, in the path's coordinates.
      description: The line that a tool turns about.
    HolderSegment:
      type: object
      description: A cylinder or cone of a tool holder.
      required:
      - height
      - lower_diameter
      - upper_diameter
      properties:
        height:
          type: number
          format: double
        lower_diameter:
          type: number
          format: double
        upper_diameter:
          type: number
          format: double
      additionalProperties: false
    Inspection:
      oneOf:
      - $ref: '#/components/schemas/MeshInspection'
      - $ref: '#/components/schemas/PathInspection'
      - $ref: '#/components/schemas/LibraryInspection'
      - $ref: '#/components/schemas/ProgramInspection'
      description: What a file holds.
    Job:
      type: object
      description: A job's state and results.
      required:
      - id
      - kind
      - status
      - progress
      - attempt
      - priority
      - needs_gpu
      - metadata
      - artifacts
      - created_at
      properties:
        artifacts:
          type: array
          items:
            $ref: '#/components/schemas/Artifact'
        attempt:
          type: integer
          format: int32
          description: 'How many times a worker has taken the job: 0 at first, and 3 at most.'
        created_at:
          type: string
          format: date-time
        error:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Failure'
        finished_at:
          type:
          - string
          - 'null'
          format: date-time
        id:
          type: string
          format: uuid
        kind:
          type: string
        metadata:
          type: object
        name:
          type:
          - string
          - 'null'
        needs_gpu:
          type: boolean
        priority:
          $ref: '#/components/schemas/Priority'
        progress:
          $ref: '#/components/schemas/Stage'
        started_at:
          type:
          - string
          - 'null'
          format: date-time
          description: When the latest attempt began.
        status:
          $ref: '#/components/schemas/Status'
        summary:
          type:
          - object
          - 'null'
          description: The main figures of `report.json`, once there is one.
        waiting:
          type:
          - string
          - 'null'
          description: Why no live worker can take this queued job. It is null if one can.
        webhook:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/WebhookState'
            description: Null unless the job has a webhook.
    JobPage:
      type: object
      description: Jobs, newest first.
      required:
      - jobs
      properties:
        jobs:
          type: array
          items:
            $ref: '#/components/schemas/Job'
        next_cursor:
          type:
          - string
          - 'null'
          format: uuid
          description: Pass this as `cursor` for the next page. It is null on the last.
    JobSpec:
      oneOf:
      - $ref: '#/components/schemas/Mill3Spec'
        description: Three-axis roughing and finishing.
      - $ref: '#/components/schemas/Finish5Spec'
        description: Five-axis finishing of one surface.
      - $ref: '#/components/schemas/Repair5Spec'
        description: A five-axis path from any CAM system, freed of collisions.
      - $ref: '#/components/schemas/VerifySpec'
        description: The verifier's report on anyone's three-axis program.
      description: A job. Lengths are in mm, feeds in mm/min, angles in degrees and times in seconds.
    KinematicsSpec:
      type: object
      description: The rotary axes of a five-axis machine.
      required:
      - type
      - axes
      properties:
        axes:
          $ref: '#/components/schemas/RotaryAxes'
        limits:
          type: object
          description: Each limited axis's least and greatest angle, in degrees.
          additionalProperties:
            type: array
            items:
              type: number
              format: double
          propertyNames:
            type: string
        max_speed:
          type: object
          description: Each axis's greatest speed, in degrees/s.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        pivot:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: Where the table's axes meet, in the part's coordinates.
        pivot_length:
          type:
          - number
          - 'null'
          format: double
          description: From the head's pivot to the tip, in mm.
        reverse:
          type: array
          items:
            type: string
          description: The axes that turn against ISO 841.
        type:
          $ref: '#/components/schemas/RotaryLayout'
      additionalProperties: false
    LengthUnit:
      type: string
      description: A file's unit of length.
      enum:
      - mm
      - cm
      - m
      - in
    Library:
      type: object
      description: The tools of a library file, in mm and mm/min.
      required:
      - format
      - tools
      - skipped
      - numbered
      - presets
      - warnings
      properties:
        format:
          $ref: '#/components/schemas/LibraryFormat'
        numbered:
          type: boolean
          description: Whether the numbers are the file's own. If it has none, its entries are counted from 1.
        presets:
          type: array
          items:
            type: string
          description: The names of its sets of cutting data.
        skipped:
          type: array
          items:
            $ref: '#/components/schemas/Skipped'
          description: Every other entry.
        tools:
          type: array
          items:
            $ref: '#/components/schemas/ListedTool'
          description: The milling tools. One with no `lacks` can be pasted into a job.
        warnings:
          type: array
          items:
            type: string
    LibraryFormat:
      type: string
      description: A kind of tool library that can be read.
      enum:
      - fusion
      - freecad
      - csv
      - json
      - hsm
      - linuxcnc
    LibraryInspection:
      allOf:
      - $ref: '#/components/schemas/Library'
      - type: object
        required:
        - type
        properties:
          type:
            $ref: '#/components/schemas/FileType'
            description: What the file is for.
      description: What a tool library holds.
    LibraryRef:
      type: object
      description: Tools from a Fusion, HSM, FreeCAD, LinuxCNC, CSV or JSON library.
      required:
      - file
      properties:
        defaults:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/ToolData'
            description: For any tool that has no value of its own.
        file:
          type: string
          description: An uploaded file's id over HTTP. On the command line, a path relative to the job file.
        numbers:
          type:
          - array
          - 'null'
          items:
            type: integer
            format: int32
            minimum: 0
          description: The default is every tool that can be used.
        overrides:
          type:
          - object
          - 'null'
          description: Values that replace the library's, by tool number.
          additionalProperties:
            $ref: '#/components/schemas/ToolData'
          propertyNames:
            type: string
        pick:
          type:
          - object
          - 'null'
          description: Which entry is meant, by the number that several have.
          additionalProperties:
            $ref: '#/components/schemas/Pick'
          propertyNames:
            type: string
        preset:
          type:
          - string
          - 'null'
          description: The set of cutting data to take. The default is each tool's first.
      additionalProperties: false
    ListedTool:
      allOf:
      - $ref: '#/components/schemas/Outline'
      - $ref: '#/components/schemas/ToolData'
      - type: object
        required:
        - number
        properties:
          lacks:
            type: array
            items:
              type: string
            description: The fields that a job must supply, in `defaults` or `overrides`.
          name:
            type:
            - string
            - 'null'
          number:
            type: integer
            format: int32
            minimum: 0
      description: A tool with a job's field names, and as much data as its library gives.
    MachineSpec:
      type: object
      description: The machine tool that will run the program.
      required:
      - acceleration
      - rapid_feed
      - tool_change_time
      properties:
        acceleration:
          type: number
          format: double
          description: mm/s².
        junction_deviation:
          type:
          - number
          - 'null'
          format: double
          description: How far the look-ahead may round a corner, in mm. The default is 0.02.
        kinematics:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/KinematicsSpec'
            description: The rotary axes of a five-axis machine. A three-axis program sets them to zero.
        max_feed:
          type:
          - number
          - 'null'
          format: double
          description: The fastest that it can cut, in mm/min.
        max_spindle_speed:
          type:
          - number
          - 'null'
          format: double
          description: Turns a minute.
        min_spindle_speed:
          type:
          - number
          - 'null'
          format: double
          description: Turns a minute.
        rapid_feed:
          type: number
          format: double
          description: mm/min.
        spindle_power:
          type:
          - number
          - 'null'
          format: double
          description: kW at the motor. It is checked in a job that has a `material`.
        spindle_torque:
          type:
          - number
          - 'null'
          format: double
          description: N·m. It is checked in a job that has a `material`.
        tcp:
          type:
          - boolean
          - 'null'
          description: Whether the controller has tool centre point control.
        tool_change_time:
          type: number
          format: double
          description: Seconds.
        travel:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: The lengths of the X, Y and Z axes, in mm. A program that spans more is refused.
      additionalProperties: false
    MaterialFigures:
      type: object
      description: A shop's own figures. Those that it leaves out come from `like`.
      properties:
        chip_share:
          type:
          - number
          - 'null'
          format: double
          description: The thickest chip, as a share of the diameter.
        force_exponent:
          type:
          - number
          - 'null'
          format: double
          description: Kienzle's mc.
        hss_speed:
          type:
          - number
          - 'null'
          format: double
          description: m/min, for high-speed steel.
        like:
          type:
          - string
          - 'null'
          description: The name of the built-in material that is nearest.
        load_share:
          type:
          - number
          - 'null'
          format: double
          description: The width of a cut that is two diameters deep, as a share of the diameter.
        name:
          type:
          - string
          - 'null'
          description: Shown in the report and on the setup sheet.
        side_speed:
          type:
          - number
          - 'null'
          format: double
          description: m/min, for carbide at a constant load.
        slot_speed:
          type:
          - number
          - 'null'
          format: double
          description: m/min, for carbide that may cut its whole width.
        specific_force:
          type:
          - number
          - 'null'
          format: double
          description: Kienzle's kc1.1, in N/mm², for a sharp tool with no rake.
      additionalProperties: false
    MaterialSpec:
      oneOf:
      - type: string
        description: |-
          `aluminium-6061`, `aluminium-7075`, `brass`, `steel-1018`, `steel-4140`, `stainless-304`, `cast-iron`,
          `titanium-6al4v`, `acetal`, `hardwood` or `mdf`.
      - $ref: '#/components/schemas/MaterialFigures'
      description: A material by its name, or by a shop's own figures.
    MaxShift:
      oneOf:
      - type: number
        format: double
      - type: array
        items:
          type: number
          format: double
      description: One distance for X, Y and Z alike, or one for each.
    MeshFormat:
      type: string
      description: A mesh format that can be read.
      enum:
      - binary_stl
      - text_stl
      - obj
      - ply
      - 3mf
    MeshInspection:
      type: object
      description: A summary of a mesh, in the file's own units.
      required:
      - type
      - format
      - triangles
      - size
      - min
      - max
      - boundary_loops
      - watertight
      - warnings
      properties:
        boundary_loops:
          type: integer
          description: Rims and holes, after welding.
          minimum: 0
        format:
          $ref: '#/components/schemas/MeshFormat'
        max:
          type: array
          items:
            type: number
            format: double
          description: The bounding box's highest corner.
        min:
          type: array
          items:
            type: number
            format: double
          description: The bounding box's lowest corner.
        size:
          type: array
          items:
            type: number
            format: double
          description: The bounding box's lengths along X, Y and Z.
        triangles:
          type: integer
          minimum: 0
        type:
          $ref: '#/components/schemas/FileType'
          description: What the file is for.
        units:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/FileUnit'
            description: The unit that the file states. Only 3MF has one.
        warnings:
          type: array
          items:
            type: string
        watertight:
          type: boolean
          description: Whether every edge has exactly two faces, after welding.
    MeshRef:
      type: object
      description: A mesh file and its place. Units, scale, rotation and translation apply in that order.
      required:
      - file
      properties:
        file:
          type: string
          description: An uploaded file's id over HTTP. On the command line, a path relative to the job file.
        rotate:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: Degrees about the fixed X, then Y, then Z axis.
        scale:
          type:
          - number
          - 'null'
          format: double
          description: A factor on every coordinate.
        translate:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: Millimetres along X, Y and Z.
        units:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/LengthUnit'
            description: The file's unit of length. The default is the one that a 3MF file states, and otherwise `mm`.
      additionalProperties: false
    Mill3Spec:
      type: object
      description: Three-axis roughing and finishing of a part from a block of stock.
      required:
      - kind
      - part
      - tools
      - tolerance
      properties:
        kind:
          type: string
          enum:
          - mill3
        arcs:
          type:
          - boolean
          - 'null'
          description: Whether the program may hold G2 and G3. The default is true.
        direction:
          $ref: '#/components/schemas/Direction'
        finish:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Finish'
            description: The default is `fastest`.
        fixtures:
          type: array
          items:
            $ref: '#/components/schemas/MeshRef'
          description: Clamps and vices, which every part of the tool keeps clear of.
        floor:
          type:
          - number
          - 'null'
          format: double
          description: Nothing is cut below this height. The default is the stock's bottom.
        machine:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/MachineSpec'
            description: Without one, times are those of a modest machining centre.
        material:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/MaterialSpec'
            description: With it, the cutting data that a tool leaves out are worked out, and those that it gives are caps.
        name:
          type:
          - string
          - 'null'
          description: Shown in lists, in the report and in the program's first comment.
        output_units:
          $ref: '#/components/schemas/OutputUnits'
        part:
          $ref: '#/components/schemas/MeshRef'
        post:
          $ref: '#/components/schemas/Post'
        post_settings:
          $ref: '#/components/schemas/PostOptions'
        resolution:
          type:
          - number
          - 'null'
          format: double
          description: The widest spacing that the planner's maps may have. The default follows from the tolerance and the tools.
        stock:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/StockSpec'
            description: The default is the part's bounding box.
        stock_to_leave:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/StockToLeaveSpec'
            description: The part is taken to be this much larger, for gouges and for the tolerance alike.
        tolerance:
          type: number
          format: double
          description: The most material that may remain, measured to the nearest point of the part.
        tool_selection:
          $ref: '#/components/schemas/ToolSelection'
        tools:
          $ref: '#/components/schemas/ToolsSpec'
          description: The library from which the planner chooses.
        metadata:
          type: object
          description: Your own data, up to 16 KiB, returned with the job.
        needs_gpu:
          type: boolean
          description: Whether only a worker with a GPU may take the job.
        priority:
          $ref: '#/components/schemas/Priority'
        webhook:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Webhook'
      additionalProperties: false
    OneToolSpec:
      oneOf:
      - $ref: '#/components/schemas/ToolSpec'
      - $ref: '#/components/schemas/ToolRef'
      description: One tool, in full or from a library file.
    OrientationSpec:
      type: object
      description: How the tool leans from the surface's normal, in degrees.
      properties:
        lead:
          type:
          - number
          - 'null'
          format: double
          description: Forward along the travel. The default is 0 for a ball and 5 for other cutters.
        max_deviation:
          type:
          - number
          - 'null'
          format: double
          description: |-
            The most that the tool may leave its lead and tilt. By default a ball may leave them by 15 to calm the
            rotaries and by 60 to avoid a collision, and other cutters by 1 and 20.
        smoothing:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Smoothing'
            description: The default is `acceleration`.
        tilt:
          type:
          - number
          - 'null'
          format: double
          description: To the left of the travel. The default is 0.
      additionalProperties: false
    Outline:
      type: object
      description: The form of a cutter.
      required:
      - shape
      properties:
        apt:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
        corner_radius:
          type:
          - number
          - 'null'
          format: double
        diameter:
          type:
          - number
          - 'null'
          format: double
        profile:
          type:
          - array
          - 'null'
          items:
            type: array
            items:
              type: number
              format: double
        shape:
          $ref: '#/components/schemas/Shape'
        taper_angle:
          type:
          - number
          - 'null'
          format: double
        tip_angle:
          type:
          - number
          - 'null'
          format: double
    OutputUnits:
      type: string
      description: The unit of a program's lengths and feeds.
      enum:
      - mm
      - in
    PathInspection:
      type: object
      description: A summary of an APT CL file, in mm.
      required:
      - type
      - points
      - rapids
      - feed_length
      - size
      - min
      - max
      - max_tilt
      - warnings
      properties:
        cutter_diameter:
          type:
          - number
          - 'null'
          format: double
          description: The diameter that it states for that tool.
        feed_length:
          type: number
          format: double
          description: The tip's way through the other moves.
        max:
          type: array
          items:
            type: number
            format: double
          description: That box's highest corner.
        max_tilt:
          type: number
          format: double
          description: The most degrees between the tool's axis and Z.
        min:
          type: array
          items:
            type: number
            format: double
          description: That box's lowest corner.
        points:
          type: integer
          description: A circle counts as its chords.
          minimum: 0
        rapids:
          type: integer
          description: The moves between them that are rapids.
          minimum: 0
        refusals:
          type: array
          items:
            type: string
          description: Why a `repair5` job would refuse the path, although it has been read whole.
        size:
          type: array
          items:
            type: number
            format: double
          description: The lengths along X, Y and Z of the box that the tip stays in.
        tool:
          type:
          - integer
          - 'null'
          format: int32
          description: The number of the first tool that the file loads.
          minimum: 0
        tools:
          type: array
          items:
            $ref: '#/components/schemas/PathTool'
          description: Each turn of a tool, in order.
        type:
          $ref: '#/components/schemas/FileType'
          description: What the file is for.
        warnings:
          type: array
          items:
            type: string
    PathRef:
      type: object
      description: An APT CL file, in the part's coordinates.
      required:
      - file
      properties:
        file:
          type: string
          description: An uploaded file's id over HTTP. On the command line, a path relative to the job file.
        units:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/LengthUnit'
            description: The unit of a file that has no `UNITS` statement. The default is `mm`.
      additionalProperties: false
    PathTool:
      type: object
      description: What a CL file says of one turn of a tool.
      required:
      - first_line
      properties:
        cutter_diameter:
          type:
          - number
          - 'null'
          format: double
        first_line:
          type: integer
          format: int32
          description: The first line that speaks of it.
          minimum: 0
        name:
          type:
          - string
          - 'null'
        number:
          type:
          - integer
          - 'null'
          format: int32
          minimum: 0
    Pattern:
      type: string
      description: The shape of the passes.
      enum:
      - spiral
      - contour
      - zigzag
    Pick:
      oneOf:
      - type: integer
        format: int32
        minimum: 0
      - type: string
      description: 'One of the entries that share a number: its place among them, from 1, or its name.'
    Pivot:
      type: string
      description: The point that a tool turns about.
      enum:
      - tool_centre
      - contact
      - axis
    Post:
      type: string
      description: The controller that a program is written for.
      enum:
      - linuxcnc
      - fanuc
      - haas
      - grbl
      - siemens
      - heidenhain
    PostOptions:
      type: object
      description: What a site wants in its programs besides the motion.
      properties:
        brake_codes:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/BrakeCodes'
            description: The M codes that work the rotary axes' brakes. A Haas has its own by default.
        coolant:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Coolant'
            description: The default is `off`.
        coolant_codes:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/CoolantCodes'
            description: The machine's own M codes for that coolant, in place of the post's.
        corners:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Corners'
            description: For Fanuc, which has no word that bounds the rounding of corners. The default is `blend`.
        footer:
          type: array
          items:
            type: string
          description: Lines written after the last tool is parked.
        header:
          type: array
          items:
            type: string
          description: Lines in the controller's own language, written before the first tool is loaded.
        park_z:
          type:
          - number
          - 'null'
          format: double
          description: |-
            The machine's own Z, in mm, at which the spindle is clear of everything. The default is 0, and −5 for GRBL.
            With `retract: work` it is a Z of the work, and never below the path's own clearance.
        program_number:
          type:
          - integer
          - 'null'
          format: int32
          description: The O number, or a Heidenhain program's name, by default 1000. Other posts give it in a comment.
          minimum: 0
        retract:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Retract'
            description: For GRBL, whose machines may never be homed. The default is `machine`.
        rotary_mode:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/RotaryMode'
            description: What the control makes of a word for an endless C. The default is `continuous`, and `shortest` for Siemens.
        rotary_range:
          type:
          - number
          - 'null'
          format: double
          description: |-
            The largest angle that the control takes, in degrees. The default is 8380 for Haas, none for LinuxCNC, and
            99999 for the others. A path that winds farther is unwound clear of the part.
        site_codes:
          type: array
          items:
            type: integer
            format: int32
            minimum: 0
          description: The numbers of the site's own M codes that move nothing, such as a chip conveyor's.
        work_offset:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/WorkOffset'
            description: The default is G54. A Heidenhain program keeps the active preset unless this is given.
      additionalProperties: false
    Priority:
      type: string
      description: Higher priorities start first, but after four jobs in a row a worker gives the next lower one a turn.
      enum:
      - high
      - normal
      - low
    Problem:
      type: object
      description: An RFC 9457 problem document.
      required:
      - type
      - title
      - status
      - code
      - detail
      properties:
        code:
          $ref: '#/components/schemas/ProblemCode'
        detail:
          type: string
          description: The cause and the remedy.
        field:
          type:
          - string
          - 'null'
          description: The field at fault, such as `tools[2].corner_radius`.
        limit:
          type:
          - string
          - 'null'
          description: The option that sets the limit which was passed, such as `max-upload`.
        request_id:
          type:
          - string
          - 'null'
          description: The request's `X-Request-Id`, by which the server's log knows it.
        status:
          type: integer
          format: int32
          minimum: 0
        title:
          type: string
        type:
          type: string
          description: A link to the kind of problem.
    ProblemCode:
      type: string
      description: A kind of problem. Its `type` is a link to its row in `/docs`.
      enum:
      - malformed
      - unauthorized
      - foreign
      - read_only
      - not_found
      - wrong_method
      - timeout
      - conflict
      - bad_range
      - bad_input
      - limit
      - internal
      - unavailable
    ProgramInspection:
      type: object
      description: A summary of a G-code program, in mm, up to the first line that cannot be simulated.
      required:
      - type
      - post
      - lines
      - moves
      - tool_numbers
      - feed_length
      - warnings
      properties:
        feed_length:
          type: number
          format: double
          description: The tip's way at a feed.
        lines:
          type: integer
          format: int32
          minimum: 0
        max:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: That box's highest corner.
        min:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: The lowest corner of the box that the tip stays in.
        moves:
          type: integer
          description: An arc counts as its chords.
          minimum: 0
        post:
          $ref: '#/components/schemas/Post'
          description: The dialect that it appears to be in.
        refused_from_line:
          type:
          - integer
          - 'null'
          format: int32
          description: The first line that cannot be simulated, or null if all of them can.
          minimum: 0
        tool_numbers:
          type: array
          items:
            type: integer
            format: int32
            minimum: 0
          description: The numbers of the tools that it moves, in order.
        type:
          $ref: '#/components/schemas/FileType'
          description: What the file is for.
        warnings:
          type: array
          items:
            type: string
          description: The first lines that a `verify` job would fault, and then what the reading takes for granted.
    ProgramRef:
      type: object
      description: A G-code file.
      required:
      - file
      properties:
        file:
          type: string
          description: A path relative to the job file, or over HTTP an uploaded file's id.
      additionalProperties: false
    Queue:
      type: object
      description: The unfinished jobs of your tenant or, for an operator's key, of all tenants.
      required:
      - queued
      - running
      - by_priority
      - by_device
      properties:
        by_device:
          type: object
          description: Queued jobs that any worker may take, and ones that need a GPU.
          required:
          - any
          - gpu
          properties:
            any:
              type: integer
              format: int64
            gpu:
              type: integer
              format: int64
        by_priority:
          type: object
          description: Queued jobs of each priority.
          required:
          - high
          - normal
          - low
          properties:
            high:
              type: integer
              format: int64
            low:
              type: integer
              format: int64
            normal:
              type: integer
              format: int64
        oldest_wait:
          type:
          - number
          - 'null'
          format: double
          description: Seconds since the oldest queued job was submitted or retried. It is null if none is queued.
        queued:
          type: integer
          format: int64
        running:
          type: integer
          format: int64
    Region:
      oneOf:
      - type: string
        description: The name of an OBJ group or object, or of a solid in a text STL.
      - oneOf:
        - type: object
          required:
          - seed
          properties:
            crease_angle:
              type:
              - number
              - 'null'
              format: double
              description: The region ends where neighbouring triangles differ by more degrees than this. The default is 30.
            seed:
              type: array
              items:
                type: number
                format: double
              description: A point on or near the face, in the job's coordinates.
          additionalProperties: false
        description: Everything that can be reached from a point without crossing a crease.
      description: The part of a mesh to cut. The rest becomes an obstacle.
    Repair5Spec:
      type: object
      description: A tool path from any CAM system, freed of collisions, smoothed and posted.
      required:
      - kind
      - path
      - tool
      - tolerance
      - adjust
      - machine
      properties:
        kind:
          type: string
          enum:
          - repair5
        adjust:
          $ref: '#/components/schemas/Adjust'
        machine:
          $ref: '#/components/schemas/MachineSpec'
          description: It needs `kinematics`.
        material:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/MaterialSpec'
            description: With it, the tool's feed and speed are worked out, and those that it gives are caps. The path is held to them.
        name:
          type:
          - string
          - 'null'
          description: Shown in lists, in the report and in the program's first comment.
        obstacles:
          type: array
          items:
            $ref: '#/components/schemas/MeshRef'
          description: What no part of the tool may enter.
        output_units:
          $ref: '#/components/schemas/OutputUnits'
        path:
          $ref: '#/components/schemas/PathRef'
        post:
          $ref: '#/components/schemas/Post'
        post_settings:
          $ref: '#/components/schemas/PostOptions'
        setup:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/SetupSpec'
            description: If it is given, the planner chooses how the part sits on the table.
        surface:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/MeshRef'
            description: What the path cuts. The cutter may enter it by `tolerance`, and the rest of the tool not at all.
        tcp_codes:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/TcpCodes'
            description: For LinuxCNC. Without them, a machine with `tcp` must have it on already.
        tolerance:
          type: number
          format: double
          description: The most that the real motion may stray from the adjusted path.
        tool:
          $ref: '#/components/schemas/OneToolSpec'
          description: The tool that the path was made for.
        metadata:
          type: object
          description: Your own data, up to 16 KiB, returned with the job.
        needs_gpu:
          type: boolean
          description: Whether only a worker with a GPU may take the job.
        priority:
          $ref: '#/components/schemas/Priority'
        webhook:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Webhook'
      additionalProperties: false
    Retract:
      type: string
      description: The coordinates in which the spindle is raised.
      enum:
      - machine
      - work
    RotaryAxes:
      type: string
      description: The letters of the rotary axes.
      enum:
      - AC
      - BC
    RotaryLayout:
      type: string
      description: Whether the rotary axes turn the table or the head.
      enum:
      - table_table
      - head_head
      - head_table
    RotaryMode:
      type: string
      description: What a control makes of a word for an endless rotary axis.
      enum:
      - continuous
      - shortest
      - signed
    SetupSpec:
      type: object
      description: How far the planner may move the part, with its obstacles, on the table.
      properties:
        max_shift:
          oneOf:
          - $ref: '#/components/schemas/MaxShift'
            description: How far the part's origin may move each way. The default is 0.
          default: 0.0
        max_tilt:
          type: number
          format: double
          description: Degrees between the part's Z axis and the table's. The default is 0.
          default: 0.0
      additionalProperties: false
    Shape:
      type: string
      description: The form of a cutter's end.
      enum:
      - flat
      - ball
      - bull
      - vbit
      - drill
      - apt
      - profile
    Side:
      type: string
      description: The side of the surface that the tool is on.
      enum:
      - up
      - front
      - back
    Skipped:
      type: object
      description: An entry that no path is planned with.
      required:
      - entry
      - reason
      properties:
        entry:
          type: string
          description: Where it stands, such as `entry 7` or `line 12`.
        name:
          type:
          - string
          - 'null'
        number:
          type:
          - integer
          - 'null'
          format: int32
          minimum: 0
        reason:
          type: string
        tool:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/ListedTool'
            description: The tool as a `verify` job takes it, if it is a drill or another whose cut can be simulated.
    Smoothing:
      type: string
      description: What the rotary axes' smoothing minimises.
      enum:
      - acceleration
      - velocity
      - none
    Spacing:
      type: string
      description: How the points lie along a track. Unless their number is fixed, there are as few as meet the tolerance.
      enum:
      - even
      - optimized
    Stage:
      type: object
      description: How far a job has come.
      required:
      - stage
      - fraction
      properties:
        fraction:
          type: number
          format: double
          description: The share of the whole job that is done.
          maximum: 1
          minimum: 0
        stage:
          type: string
    Status:
      type: string
      description: Where a job stands. The last three are final, unless the job is retried.
      enum:
      - queued
      - running
      - succeeded
      - failed
      - cancelled
    StockSpec:
      type: object
      description: A block of stock, by two opposite corners.
      required:
      - min
      - max
      properties:
        max:
          type: array
          items:
            type: number
            format: double
        min:
          type: array
          items:
            type: number
            format: double
      additionalProperties: false
    StockToLeaveSpec:
      oneOf:
      - type: number
        format: double
        description: The same on every face.
      - type: object
        required:
        - radial
        - axial
        properties:
          axial:
            type: number
            format: double
            description: On level faces.
          radial:
            type: number
            format: double
            description: On upright walls.
      description: Material that is to stay on the part for a later job.
    Strategy:
      type: string
      description: The adjustments of Wang, Luo and Zhang (2018).
      enum:
      - translate
      - rotate
      - combined
      - rotate_about_point
      - rotate_about_axis
    SurfaceModel:
      type: string
      description: What the mesh stands for.
      enum:
      - faceted
      - smooth
    TcpCodes:
      type: object
      description: The site's own M codes that switch tool centre point control, such as 428 and 429.
      required:
      - on
      - off
      properties:
        off:
          type: integer
          format: int32
          minimum: 0
        on:
          type: integer
          format: int32
          minimum: 0
      additionalProperties: false
    ToolData:
      type: object
      description: The fields of a library's tool that a job may supply or replace.
      properties:
        centre_cutting:
          type:
          - boolean
          - 'null'
        depth_of_cut:
          type:
          - number
          - 'null'
          format: double
        feed:
          type:
          - number
          - 'null'
          format: double
        finish_depth:
          type:
          - number
          - 'null'
          format: double
        flute_length:
          type:
          - number
          - 'null'
          format: double
        flutes:
          type:
          - integer
          - 'null'
          format: int32
          minimum: 0
        holder:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/HolderSegment'
        max_ramp_angle:
          type:
          - number
          - 'null'
          format: double
        max_stepover:
          type:
          - number
          - 'null'
          format: double
        optimal_load:
          type:
          - number
          - 'null'
          format: double
        plunge_feed:
          type:
          - number
          - 'null'
          format: double
        shank_diameter:
          type:
          - number
          - 'null'
          format: double
        spindle_speed:
          type:
          - number
          - 'null'
          format: double
        stickout:
          type:
          - number
          - 'null'
          format: double
        tool_material:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/ToolMaterial'
      additionalProperties: false
    ToolMaterial:
      type: string
      description: What a cutter is made of.
      enum:
      - carbide
      - hss
    ToolRef:
      type: object
      description: One tool from a Fusion, HSM, FreeCAD, LinuxCNC, CSV or JSON library.
      required:
      - file
      properties:
        defaults:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/ToolData'
            description: Values for which the library has none.
        file:
          type: string
          description: An uploaded file's id over HTTP. On the command line, a path relative to the job file.
        number:
          type:
          - integer
          - 'null'
          format: int32
          description: It may be left out if the file has one milling tool.
          minimum: 0
        overrides:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/ToolData'
            description: Values that replace the library's.
        pick:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Pick'
            description: Which entry is meant, if several have the number.
        preset:
          type:
          - string
          - 'null'
          description: The set of cutting data to take. The default is the tool's first.
      additionalProperties: false
    ToolSelection:
      type: string
      description: Which of the library's tools to use.
      enum:
      - fastest
      - all
    ToolSpec:
      type: object
      description: A cutter in its holder, with its cutting data. Lengths are in mm, and feeds in mm/min.
      required:
      - number
      - shape
      properties:
        apt:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: The parameters d, r, e, f, a, b and h of an `apt` tool.
        centre_cutting:
          type:
          - boolean
          - 'null'
          description: Whether the edges of its end meet in the middle, so that it can plunge. The default is true.
        corner_radius:
          type:
          - number
          - 'null'
          format: double
          description: For a `bull`.
        depth_of_cut:
          type:
          - number
          - 'null'
          format: double
          description: The deepest cut in one pass. The default is half the diameter, and the flutes of a `drill`.
        diameter:
          type:
          - number
          - 'null'
          format: double
          description: At the tip if the tool is tapered. `apt` and `profile` tools need none.
        feed:
          type:
          - number
          - 'null'
          format: double
          description: Needed unless the job has a `material`.
        finish_depth:
          type:
          - number
          - 'null'
          format: double
          description: |-
            The deepest that a cut under 0.6 mm wide may be. The default is `depth_of_cut`, or the flutes where a `material`
            supplies that.
        flute_length:
          type:
          - number
          - 'null'
          format: double
          description: The height to which the tool cuts. `vbit`, `apt` and `profile` tools default to their outline's height.
        flutes:
          type:
          - integer
          - 'null'
          format: int32
          description: How many cutting edges it has. The default is 2.
          minimum: 0
        holder:
          type: array
          items:
            $ref: '#/components/schemas/HolderSegment'
          description: Nose first.
        max_ramp_angle:
          type:
          - number
          - 'null'
          format: double
          description: The steepest descent into material, in degrees. The default is 90, and 3 for a tool that is not centre cutting.
        max_stepover:
          type:
          - number
          - 'null'
          format: double
          description: The greatest distance between neighbouring passes.
        name:
          type:
          - string
          - 'null'
        number:
          type: integer
          format: int32
          description: The T number, which is also the length offset's H number.
          minimum: 0
        optimal_load:
          type:
          - number
          - 'null'
          format: double
          description: |-
            The radial width that roughing aims for. A cut deeper than `depth_of_cut` × `optimal_load` / `diameter` is never
            over 1.3 times as wide, averaged over a quarter diameter of travel.
        plunge_feed:
          type:
          - number
          - 'null'
          format: double
          description: The fastest that the tool may sink in material. The default is a third of `feed`, and all of it for a `drill`.
        profile:
          type:
          - array
          - 'null'
          items:
            type: array
            items:
              type: number
              format: double
          description: The outline of a `profile` tool, as [radius, height] points from the tip upward.
        shank_diameter:
          type:
          - number
          - 'null'
          format: double
          description: The default is the cutter's greatest diameter.
        shape:
          $ref: '#/components/schemas/Shape'
        spindle_speed:
          type:
          - number
          - 'null'
          format: double
          description: Turns a minute, clockwise. Needed unless the job has a `material`.
        stickout:
          type:
          - number
          - 'null'
          format: double
          description: From the tip to the holder's nose.
        taper_angle:
          type:
          - number
          - 'null'
          format: double
          description: Degrees a side, for a `flat`, `ball` or `bull`. The flank runs to `flute_length`.
        tip_angle:
          type:
          - number
          - 'null'
          format: double
          description: The included angle of a `vbit`, in degrees, or of a `drill`, for which the default is 118.
        tool_material:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/ToolMaterial'
            description: The default is carbide.
      additionalProperties: false
    ToolsSpec:
      oneOf:
      - type: array
        items:
          $ref: '#/components/schemas/ToolSpec'
      - $ref: '#/components/schemas/LibraryRef'
      description: A list of tools, or a library file.
    VerifySpec:
      type: object
      description: A three-axis program from any source, cut out of its stock and judged.
      required:
      - kind
      - program
      - part
      - tools
      - tolerance
      properties:
        kind:
          type: string
          enum:
          - verify
        control:
          $ref: '#/components/schemas/ControlSettings'
          description: The control's own settings that decide what the program does.
        fixtures:
          type: array
          items:
            $ref: '#/components/schemas/MeshRef'
          description: Clamps and vices, which no part of a tool may enter.
        floor:
          type:
          - number
          - 'null'
          format: double
          description: The tip may not go below this height. The default is the stock's bottom, and through cuts need a lower one.
        machine:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/MachineSpec'
            description: Without one, times are those of a modest machining centre.
        material:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/MaterialSpec'
            description: With it, each cut's power and torque are measured, and a tool may leave its feed and speed out.
        name:
          type:
          - string
          - 'null'
          description: Shown in lists and in the report.
        output_units:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/OutputUnits'
            description: The unit that the control starts in, for a program that does not state its own.
        part:
          $ref: '#/components/schemas/MeshRef'
          description: In the program's coordinates.
        post:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Post'
            description: The program's dialect. Without it, the dialect is recognised from the text.
        post_settings:
          $ref: '#/components/schemas/PostOptions'
          description: Only `site_codes` and `park_z` matter here.
        program:
          $ref: '#/components/schemas/ProgramRef'
        stock:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/StockSpec'
            description: The default is the part's bounding box.
        stock_to_leave:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/StockToLeaveSpec'
            description: The part is taken to be this much larger, for gouges and for the tolerance alike.
        tolerance:
          type: number
          format: double
          description: The most material that may remain, measured to the nearest point of the part.
        tools:
          $ref: '#/components/schemas/ToolsSpec'
          description: Every tool that the program loads. Material that any of them could remove must be gone.
        metadata:
          type: object
          description: Your own data, up to 16 KiB, returned with the job.
        needs_gpu:
          type: boolean
          description: Whether only a worker with a GPU may take the job.
        priority:
          $ref: '#/components/schemas/Priority'
        webhook:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Webhook'
      additionalProperties: false
    Webhook:
      oneOf:
      - type: string
        description: A URL. The operator's secret signs the message.
      - type: object
        required:
        - url
        properties:
          secret:
            type:
            - string
            - 'null'
            description: '`whsec_`, and then 24 to 64 random bytes in base64. It is never shown again.'
          url:
            type: string
      description: Where to post a signed message when the job ends. The operator must have listed the host.
    WebhookState:
      type: object
      description: How the message about a job's latest end has fared.
      required:
      - receiver
      - status
      - attempts
      properties:
        attempts:
          type: integer
          format: int32
          minimum: 0
        delivered_at:
          type:
          - string
          - 'null'
          format: date-time
        id:
          type:
          - string
          - 'null'
          description: The message's `webhook-id`, once the job has ended.
        last_error:
          type:
          - string
          - 'null'
          description: Why the latest attempt failed.
        next_attempt_at:
          type:
          - string
          - 'null'
          format: date-time
        receiver:
          type: string
          description: The URL's scheme, host and port. The rest may hold a token, and is not shown.
        status:
          type: string
          description: '`waiting` until the job ends, and then `pending` until the message is `delivered` or has `failed` for good.'
          enum:
          - waiting
          - pending
          - delivered
          - failed
    Weights:
      type: object
      description: How much each kind of interference counts where not all of it can be avoided.
      properties:
        global:
          type: number
          format: double
          description: With the shank and the holder.
          default: 1.0
        local:
          type: number
          format: double
          description: With its corner and flutes.
          default: 1.0
        rear:
          type: number
          format: double
          description: With the cutter's end.
          default: 1.0
      additionalProperties: false
    WorkOffset:
      type: string
      description: Where the control keeps the part's origin. On a Heidenhain, G54 to G59 are the presets 1 to 6.
      enum:
      - G54
      - G55
      - G56
      - G57
      - G58
      - G59
    Worker:
      type: object
      description: A live worker.
      required:
      - id
      - name
      - device
      - has_gpu
      - memory_budget
      - version
      - state
      - started_at
      - seen_at
      properties:
        device:
          type: string
          description: The processor or GPUs that it plans on.
        gpu_memory:
          type:
          - integer
          - 'null'
          format: int64
          description: Bytes in its GPU, or in the smallest of them.
        has_gpu:
          type: boolean
        id:
          type: string
          format: uuid
        job:
          type:
          - string
          - 'null'
          format: uuid
          description: The job that it is running, if that is your tenant's.
        memory_budget:
          type: integer
          format: int64
          description: The most bytes that a job may be estimated to need.
        name:
          type: string
          description: Its host and process id.
        seen_at:
          type: string
          format: date-time
          description: Its latest heartbeat.
        started_at:
          type: string
          format: date-time
        state:
          $ref: '#/components/schemas/WorkerState'
        trouble:
          type:
          - string
          - 'null'
          description: Why it is paused, and takes no jobs for now. It is null while the worker is well.
        version:
          type: string
          description: Its version of Millrace.
    WorkerState:
      type: string
      description: A `draining` worker is finishing its job, and takes no other. An `idle` one with `trouble` takes none until that passes.
      enum:
      - idle
      - busy
      - draining
    Zigzag:
      type: object
      description: The tracks of a zigzag.
      properties:
        angle:
          type: number
          format: double
          description: Degrees from X.
          default: 0.0
        points_per_track:
          type:
          - integer
          - 'null'
          format: int32
          description: A fixed number of points on each track.
          default: null
          minimum: 0
        spacing:
          oneOf:
          - type: 'null'
          - $ref: '#/components/schemas/Spacing'
            description: The default is `even` with `points_per_track`, and otherwise `optimized`.
          default: null
        tracks:
          type:
          - integer
          - 'null'
          format: int32
          description: A fixed number of tracks, at the centres of equal strips.
          default: null
          minimum: 0
      additionalProperties: false
  securitySchemes:
    key:
      type: http
      scheme: bearer
      description: A key from `millrace keys create`. A server that has no keys needs none.
