openapi: 3.1.0
info:
  title: fraudctl serve
  version: "1"
  description: >
    Decisions on single transactions. `fraudctl detect --listen` has the three GET routes too. Any other path
    gets a 404, and any other method a 405, each with an Error.
servers:
  - url: http://127.0.0.1:8080
paths:
  /v1/decide:
    post:
      operationId: decide
      summary: Decide on one transaction.
      description: The token is needed if the server has FRAUDCTL_TOKEN set. Only a 200 changes the state.
      security: [{ token: [] }, {}]
      parameters:
        - name: dryRun
          in: query
          description: Gives the answer that the transaction would get, and leaves no trace of it.
          schema: { type: boolean, default: false }
        - name: Idempotency-Key
          in: header
          description: >
            A repeat gets the first answer, and counts once. Keys last 24 hours, up to the latest 1,000,000.
            A dry run ignores it.
          schema: { type: string, minLength: 1, maxLength: 255 }
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/Transaction" }
            example: { accountId: a, amount: 900, merchant: Gadgets }
      responses:
        "200":
          description: The decision.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Answer" }
        "400":
          description: The transaction cannot be read or is dated too far ahead, or the query, key or Host is wrong.
          content: &error
            application/json:
              schema: { $ref: "#/components/schemas/Error" }
        "401": { description: The token is missing or wrong., content: *error }
        "408": { description: The request was not complete within 10 seconds., content: *error }
        "413": { description: The body is over 1 MiB., content: *error }
        "415": { description: The body is not declared as plain UTF-8 JSON., content: *error }
        "422": { description: The Idempotency-Key came with another body before., content: *error }
        "500": { description: A detector threw., content: *error }
        "503":
          description: The disk is full, or the alerts are not being read. Send the request again.
          content: *error
  /healthz:
    get:
      operationId: health
      summary: Whether the process answers.
      responses:
        "200":
          description: It does.
          content: &status
            application/json:
              schema: { $ref: "#/components/schemas/Status" }
  /readyz:
    get:
      operationId: readiness
      summary: Whether the rules see what they should.
      responses:
        "200": { description: They do., content: *status }
        "503": { description: They do not. The message says why., content: *error }
  /metrics:
    get:
      operationId: metrics
      summary: Metrics, in Prometheus's text format.
      responses:
        "200":
          description: Their names begin with fraudctl_.
          content:
            text/plain:
              schema: { type: string }
components:
  securitySchemes:
    token: { type: http, scheme: bearer }
  schemas:
    Transaction:
      type: object
      description: >
        These three may have other usual names, or those that --account, --time and --amount give. Any other field
        is there for the rules, which name a nested one by its dotted path.
      properties:
        accountId: { type: [string, integer], description: A number keeps every digit. }
        timestamp:
          type: [string, number]
          description: ISO 8601, or seconds or milliseconds since 1970. By default the server's time, but required with --time.
        amount: { type: [number, string] }
      additionalProperties: true
    Answer:
      type: object
      required: [decision, score, matches]
      additionalProperties: false
      properties:
        decision: { enum: [allow, review, block] }
        score: { type: number }
        matches: { type: array, items: { $ref: "#/components/schemas/Match" } }
    Match:
      type: object
      required: [rule, key, score, message, values]
      additionalProperties: false
      properties:
        rule: { type: string }
        key: { type: string, description: The value that the rule is keyed by. }
        score: { type: number }
        message: { type: string }
        values:
          type: object
          description: The features that the rule reads, by name.
          additionalProperties: { type: [string, number, boolean, "null"] }
        shadow: { const: true, description: "Set for a shadow rule, whose score does not count." }
    Status:
      type: object
      required: [status]
      additionalProperties: false
      properties:
        status: { enum: [ok, ready] }
    Error:
      type: object
      required: [error, message]
      additionalProperties: false
      properties:
        error:
          enum:
            - bad_request
            - invalid_transaction
            - wrong_host
            - unauthorized
            - not_found
            - method_not_allowed
            - timeout
            - too_large
            - unsupported_media_type
            - idempotency_key_reused
            - failed
            - unavailable
            - not_ready
        message: { type: string, description: The cause and the way out. Card-like numbers are masked. }
