openapi: 3.0.3
info:
  title: Wardless
  version: '1'
  description: Home monitoring for cardiology. Times are RFC 3339 with an offset;
    a period is [start, end).
paths:
  /api/v1/alarm-load/:
    get:
      operationId: alarm_load
      description: Alarms for each patient-day, time to acknowledge and the share
        marked false, by rule.
      parameters:
      - in: query
        name: care_team
        schema:
          type: string
          format: uuid
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: By default now.
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: By default a week before the end.
      - in: query
        name: ward
        schema:
          type: string
          format: uuid
      tags:
      - alarm-load
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/AlarmLoad'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/alarm-rules/:
    get:
      operationId: alarm_rules_list
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: query
        name: default
        schema:
          type: boolean
        description: Only the organisation's, or only patients' own.
      - in: query
        name: in_force_for
        schema:
          type: string
          format: uuid
        description: The rules that apply to this patient, defaults included.
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: pathway
        schema:
          type: string
          minLength: 1
        description: Only this pathway's rules, which are otherwise left out.
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
        description: Only this patient's own rules.
      tags:
      - alarm-rules
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedRuleList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: alarm_rules_create
      description: With `replaces`, `If-Match` is that default's version, and 409
        says that it is replaced already.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      tags:
      - alarm-rules
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/RuleRequest'
            examples:
              FastAtRest:
                value:
                  variable: hr
                  relation: '>'
                  threshold: 120
                  duration_s: 300
                  activity_relation: <
                  activity_mets: 2
                summary: Fast at rest
              WeightGain:
                value:
                  variable: weight
                  relation: '>'
                  threshold: 2
                  within_days: 3
                summary: Weight gain
              LongPause:
                value:
                  episode: pause
                  duration_s: 5
                  priority: high
                summary: Long pause
              Dizziness:
                value:
                  symptom: dizziness
                  priority: medium
              MissedWeighing:
                value:
                  variable: weight
                  due_by: '11:00'
                  priority: low
                summary: Missed weighing
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Rule'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/alarm-rules/{id}/:
    get:
      operationId: alarm_rules_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - alarm-rules
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Rule'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: alarm_rules_partial_update
      description: A change to the condition or the priority ends its alarms and shelves.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - alarm-rules
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedRuleRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Rule'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: alarm_rules_destroy
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - alarm-rules
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/alarm-rules/preview/:
    post:
      operationId: alarm_rules_preview_create
      description: How often a rule would have fired on the patient's past week. Nothing
        is saved.
      tags:
      - alarm-rules
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/TrialRuleRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Preview'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/alarms/:
    get:
      operationId: alarms_list
      description: Newest first.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: Only those with an onset before this.
      - in: query
        name: late
        schema:
          type: boolean
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: open
        schema:
          type: boolean
        description: Only those that staff are shown, or only the others.
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      - in: query
        name: priority
        schema:
          enum:
          - low
          - medium
          - high
          type: string
          minLength: 1
        description: |-
          * `low` - Low
          * `medium` - Medium
          * `high` - High
      - in: query
        name: review
        schema:
          type: boolean
        description: Unacknowledged, and late or from quiet hours.
      - in: query
        name: rule
        schema:
          type: string
          format: uuid
      - in: query
        name: silent
        schema:
          type: boolean
        description: 'Going on but off the board: silenced, or found late and acknowledged.'
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: Only those that had not cleared before this.
      - in: query
        name: technical
        schema:
          type: boolean
      tags:
      - alarms
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedAlarmList'
              examples:
                Usual:
                  value:
                    results:
                    - id: 91b3f5c8-0e7a-4c12-9f64-b8d2a6e0c357
                      patient: 7c1d9a52-3b0e-4f6a-8d21-5e9f0a4b6c13
                      rule: c4a0e7d1-6b2f-48e9-a3c5-0d9b1f7e2a86
                      cause: ''
                      title: Heart rate below 40
                      priority: high
                      state: raised
                      open: true
                      onset: '2027-01-05T09:30:00.000Z'
                      raised_at: '2027-01-05T09:35:00.000Z'
                      acknowledged_at: null
                      acknowledged_by: null
                      first_acknowledged_at: null
                      cleared_at: null
                      superseded_at: null
                      late: false
                      silenced: ''
                      verdict: ''
                      reminders: 0
                      unseen: false
                      withdrawn: false
                      patient_answer: ''
                      patient_answered_at: null
                    next: null
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/alarms/{id}/:
    get:
      operationId: alarms_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - alarms
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Alarm'
              examples:
                Usual:
                  value:
                    id: 91b3f5c8-0e7a-4c12-9f64-b8d2a6e0c357
                    patient: 7c1d9a52-3b0e-4f6a-8d21-5e9f0a4b6c13
                    rule: c4a0e7d1-6b2f-48e9-a3c5-0d9b1f7e2a86
                    cause: ''
                    title: Heart rate below 40
                    priority: high
                    state: raised
                    open: true
                    onset: '2027-01-05T09:30:00.000Z'
                    raised_at: '2027-01-05T09:35:00.000Z'
                    acknowledged_at: null
                    acknowledged_by: null
                    first_acknowledged_at: null
                    cleared_at: null
                    superseded_at: null
                    late: false
                    silenced: ''
                    verdict: ''
                    reminders: 0
                    unseen: false
                    withdrawn: false
                    patient_answer: ''
                    patient_answered_at: null
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/alarms/{id}/acknowledge/:
    post:
      operationId: alarms_acknowledge_create
      description: Stops the sound and the escalation. If the condition persists,
        the alarm reminds.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - alarms
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/AcknowledgementRequest'
            examples:
              WithANote:
                value:
                  note: Phoned; feels well.
                summary: With a note
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Alarm'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/alarms/{id}/evidence/:
    get:
      operationId: alarms_evidence_retrieve
      description: The strip and values as they were when the alarm was raised.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - alarms
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Evidence'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/alarms/{id}/log/:
    get:
      operationId: alarms_log_list
      description: Every step with who and when, oldest first.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - alarms
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedAlarmLogEntryList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/alarms/{id}/notes/:
    post:
      operationId: alarms_notes_create
      description: Adds a note to the alarm's log.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - alarms
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/AlarmNoteRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Alarm'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/alarms/{id}/verdict/:
    post:
      operationId: alarms_verdict_create
      description: Marks the alarm true or false, and acknowledges it.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - alarms
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/AlarmVerdictRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Alarm'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/assignments/:
    get:
      operationId: assignments_list
      parameters:
      - in: query
        name: current
        schema:
          type: boolean
          default: false
        description: Only those that cover this moment.
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: query
        name: device
        schema:
          type: string
          format: uuid
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      tags:
      - assignments
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedAssignmentList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: assignments_create
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - assignments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/AssignmentRequest'
            examples:
              Usual:
                value:
                  patient: 7c1d9a52-3b0e-4f6a-8d21-5e9f0a4b6c13
                  device: 2f8e4b07-91c6-4d3a-b5e0-7a1c8d2f9e64
                  start: '2027-01-05T09:30:00.000Z'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Assignment'
              examples:
                Usual:
                  value:
                    patient: 7c1d9a52-3b0e-4f6a-8d21-5e9f0a4b6c13
                    device: 2f8e4b07-91c6-4d3a-b5e0-7a1c8d2f9e64
                    start: '2027-01-05T09:30:00.000Z'
                    version: 9b1f6c0d52e84a77b3c1d09e4f6a2c58
                    id: 5d6f2a90-c8b1-4e37-82fa-1b4e9c7d0a25
                    end: null
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/assignments/{id}/:
    get:
      operationId: assignments_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - assignments
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Assignment'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: assignments_partial_update
      description: End an assignment, or correct it. Its data and results move with
        it.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - assignments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedAssignmentRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Assignment'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/assignments/{id}/swap/:
    post:
      operationId: assignments_swap_create
      description: Two patients wore each other's device. Exchange the two assignments'
        patients, and their data.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - assignments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/SwapRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Correction'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/audit/:
    get:
      operationId: audit_list
      description: Who viewed, exported or changed what, newest first.
      parameters:
      - in: query
        name: action
        schema:
          type: string
          minLength: 1
          maxLength: 64
        description: 'An action or its start: `identity.`.'
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: query
        name: emergency
        schema:
          type: boolean
      - in: query
        name: end
        schema:
          type: string
          format: date-time
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      - in: query
        name: start
        schema:
          type: string
          format: date-time
      - in: query
        name: subject
        schema:
          type: string
          minLength: 1
          maxLength: 64
      - in: query
        name: token
        schema:
          type: string
          format: uuid
      - in: query
        name: user
        schema:
          type: string
          format: uuid
      tags:
      - audit
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedAuditEntryList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/board/names/:
    get:
      operationId: board_names_retrieve
      description: Who the patients on a board are.
      parameters:
      - in: query
        name: patients
        schema:
          type: string
          minLength: 1
          maxLength: 4000
        description: Up to 100 ids; by default all who are monitored.
      tags:
      - board
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/BoardNames'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/board/tiles/:
    get:
      operationId: board_tiles_retrieve
      description: Each patient's trend, and the emptiest battery among their devices.
      parameters:
      - in: query
        name: patients
        schema:
          type: string
          minLength: 1
          maxLength: 4000
        description: Up to 100 ids, with commas between.
        required: true
      tags:
      - board
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/BoardTiles'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/care-teams/:
    get:
      operationId: care_teams_list
      description: A clinician sees the patients of their care teams, and those with
        no team.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - care-teams
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedCareTeamList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: care_teams_create
      description: A clinician sees the patients of their care teams, and those with
        no team.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - care-teams
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/CareTeamRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/CareTeam'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/care-teams/{id}/:
    get:
      operationId: care_teams_retrieve
      description: A clinician sees the patients of their care teams, and those with
        no team.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - care-teams
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/CareTeam'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: care_teams_partial_update
      description: A clinician sees the patients of their care teams, and those with
        no team.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - care-teams
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedCareTeamRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/CareTeam'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: care_teams_destroy
      description: A clinician sees the patients of their care teams, and those with
        no team.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - care-teams
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/carers/:
    get:
      operationId: carers_list
      description: 'Relatives who may see a patient''s plain status. A consent cannot
        be edited: end it, and record another.'
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      tags:
      - carers
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedCarerList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: carers_create
      description: Record the patient's consent, and invite the carer.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - carers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/CarerRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/InvitedCarer'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/carers/{id}/:
    get:
      operationId: carers_retrieve
      description: 'Relatives who may see a patient''s plain status. A consent cannot
        be edited: end it, and record another.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - carers
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Carer'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: carers_destroy
      description: End the carer's access for good. The record of the consent stays.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - carers
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/carers/{id}/invitation/:
    post:
      operationId: carers_invitation_create
      description: Make a new link, as for a new phone. Older links, and the browser
        that used one, stop working.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - carers
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/InvitedCarer'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/changes/:
    get:
      operationId: changes_list
      description: What was made, revised or deleted since a cursor. Fetch each thing
        again, and replace your copy.
      parameters:
      - in: query
        name: limit
        schema:
          type: integer
          maximum: 1000
          minimum: 1
          default: 200
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      - in: query
        name: since
        schema:
          type: string
          minLength: 1
          default: '0'
          pattern: ^[0-9]{1,18}$
        description: The `cursor` of the last answer. Leave it out to start from nothing.
      - in: query
        name: type
        schema:
          enum:
          - patient
          - assignment
          - results
          - episode
          - alarm
          - report
          - expiry
          - symptom
          type: string
          minLength: 1
        description: |-
          * `patient` - Patient
          * `assignment` - Assignment
          * `results` - Results
          * `episode` - Episode
          * `alarm` - Alarm
          * `report` - Report
          * `expiry` - Expiry
          * `symptom` - Symptom
      tags:
      - changes
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedChangeList'
              examples:
                Usual:
                  value:
                    results:
                    - type: results
                      id: null
                      patient: 7c1d9a52-3b0e-4f6a-8d21-5e9f0a4b6c13
                      deleted: false
                      start: '2027-01-05T09:30:00.000Z'
                      end: '2027-01-05T09:35:00.000Z'
                    - type: alarm
                      id: 91b3f5c8-0e7a-4c12-9f64-b8d2a6e0c357
                      patient: 7c1d9a52-3b0e-4f6a-8d21-5e9f0a4b6c13
                      deleted: false
                      start: null
                      end: null
                    next: null
                    cursor: '1207'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/corrections/:
    get:
      operationId: corrections_list
      description: Changes to who wore a device in the past, newest first.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      tags:
      - corrections
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedCorrectionList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/corrections/{id}/:
    get:
      operationId: corrections_retrieve
      description: Changes to who wore a device in the past, newest first.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - corrections
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Correction'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/corrections/{id}/undo/:
    post:
      operationId: corrections_undo_create
      description: Put assignments, data and alarms back as they were. The answer
        is the record of the undoing.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - corrections
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Correction'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/device-types/:
    get:
      operationId: device_types_list
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - device-types
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedDeviceTypeList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: device_types_create
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - device-types
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DeviceTypeRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DeviceType'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/device-types/{id}/:
    get:
      operationId: device_types_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - device-types
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DeviceType'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: device_types_partial_update
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - device-types
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedDeviceTypeRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DeviceType'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/device-types/{id}/settings/:
    get:
      operationId: device_types_settings_retrieve
      description: The settings, and the rules that cannot fire under them.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - device-types
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SettingsReport'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: device_types_settings_partial_update
      description: Change some settings. Devices learn of it in the answer to their
        next upload.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: preview
        schema:
          type: boolean
          default: false
        description: Answer as if it were saved, and save nothing.
      tags:
      - device-types
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedOwnSettingsRequest'
            examples:
              SaveBattery:
                value:
                  battery_strategy: A
                  upload_period_s: 30
                summary: Save battery
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SettingsReport'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/devices/:
    get:
      operationId: devices_list
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: query
        name: free
        schema:
          type: boolean
        description: Only those that nobody wears now, or only the others.
      - in: query
        name: hardware_id
        schema:
          type: string
          minLength: 1
          maxLength: 100
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
        description: Only the devices that this patient wears now.
      tags:
      - devices
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedDeviceList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: devices_create
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - devices
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DeviceRequest'
            examples:
              Usual:
                value:
                  type: chest-band
                  hardware_id: CB-0042
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Device'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/devices/{id}/:
    get:
      operationId: devices_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - devices
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Device'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/devices/{id}/enrolment/:
    post:
      operationId: devices_enrolment_create
      description: Make a QR code that the device exchanges for its token.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - devices
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/EnrolmentRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Enrolment'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/devices/{id}/settings/:
    get:
      operationId: devices_settings_retrieve
      description: The settings, and the rules that cannot fire under them.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - devices
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SettingsReport'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: devices_settings_partial_update
      description: Change some settings. Devices learn of it in the answer to their
        next upload.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: preview
        schema:
          type: boolean
          default: false
        description: Answer as if it were saved, and save nothing.
      tags:
      - devices
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedOwnSettingsRequest'
            examples:
              SaveBattery:
                value:
                  battery_strategy: A
                  upload_period_s: 30
                summary: Save battery
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SettingsReport'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/devices/{id}/token/:
    post:
      operationId: devices_token_create
      description: Give the device a new token. The old one stops working at once.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - devices
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DeviceToken'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: devices_token_destroy
      description: Shut the device out until it is enrolled again.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - devices
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/diary/:
    get:
      operationId: diary_list
      description: Patients' symptoms, newest first. Staff add those of a paper diary,
        and can remove only those.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      tags:
      - diary
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedDiaryEntryList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: diary_create
      description: Patients' symptoms, newest first. Staff add those of a paper diary,
        and can remove only those.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - diary
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DiaryEntryRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DiaryEntry'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/diary/{id}/:
    get:
      operationId: diary_retrieve
      description: Patients' symptoms, newest first. Staff add those of a paper diary,
        and can remove only those.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - diary
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DiaryEntry'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: diary_destroy
      description: Patients' symptoms, newest first. Staff add those of a paper diary,
        and can remove only those.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - diary
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/emergency-access/:
    get:
      operationId: emergency_access_list
      description: |-
        An hour's access to another team's patient, flagged in the audit trail. Deleting it ends it early.

        Clinicians list their own, and administrators everyone's.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - emergency-access
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedEmergencyAccessList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: emergency_access_create
      description: |-
        An hour's access to another team's patient, flagged in the audit trail. Deleting it ends it early.

        Clinicians list their own, and administrators everyone's.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - emergency-access
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/EmergencyAccessRequest'
            examples:
              OnCall:
                value:
                  number: 17
                  reason: On call; the patient rang with chest pain.
                summary: On call
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EmergencyAccess'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/emergency-access/{id}/:
    get:
      operationId: emergency_access_retrieve
      description: |-
        An hour's access to another team's patient, flagged in the audit trail. Deleting it ends it early.

        Clinicians list their own, and administrators everyone's.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - emergency-access
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EmergencyAccess'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: emergency_access_destroy
      description: |-
        An hour's access to another team's patient, flagged in the audit trail. Deleting it ends it early.

        Clinicians list their own, and administrators everyone's.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - emergency-access
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/erasures/:
    get:
      operationId: erasures_list
      description: Erasures, by the id that the patient had.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - erasures
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedErasureList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/erasures/{id}/:
    get:
      operationId: erasures_retrieve
      description: Erasures, by the id that the patient had.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - erasures
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Erasure'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/escalation-policies/:
    get:
      operationId: escalation_policies_list
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - escalation-policies
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedEscalationPolicyList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: escalation_policies_create
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - escalation-policies
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/EscalationPolicyRequest'
            examples:
              OfficeHours:
                value:
                  steps:
                  - team: true
                    wait_s: 300
                    hours:
                    - days:
                      - mon
                      - tue
                      - wed
                      - thu
                      - fri
                      start: 08:00
                      end: '18:00'
                  on_call_channel: pager
                summary: Office hours
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EscalationPolicy'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/escalation-policies/{id}/:
    get:
      operationId: escalation_policies_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - escalation-policies
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EscalationPolicy'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: escalation_policies_partial_update
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - escalation-policies
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedEscalationPolicyRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EscalationPolicy'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: escalation_policies_destroy
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - escalation-policies
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/escalation-policies/{id}/test/:
    post:
      operationId: escalation_policies_test_create
      description: Sends a test to every step of this policy.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - escalation-policies
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ChainTest'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/escalation-policies/channels/:
    get:
      operationId: escalation_policies_channels_retrieve
      description: The ways of sending that the operator has set up.
      tags:
      - escalation-policies
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/NotificationChannels'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/escalation-policies/cover/:
    get:
      operationId: escalation_policies_cover_retrieve
      description: Who would be told of an alarm. The live socket's `status.cover`
        is the same.
      tags:
      - escalation-policies
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Cover'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/escalation-policies/test/:
    post:
      operationId: escalation_test
      description: Sends a test to every step of a care team's chain. Follow its delivery
        in `notifications/`.
      tags:
      - escalation-policies
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ChainTrialRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ChainTest'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/exercise/:
    get:
      operationId: exercise_list
      description: Periods of exercise, which the circadian profile and the usual
        band leave out.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      tags:
      - exercise
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedExerciseList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: exercise_create
      description: Periods of exercise, which the circadian profile and the usual
        band leave out.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - exercise
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ExerciseRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Exercise'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/exercise/{id}/:
    get:
      operationId: exercise_retrieve
      description: Periods of exercise, which the circadian profile and the usual
        band leave out.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - exercise
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Exercise'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: exercise_destroy
      description: Periods of exercise, which the circadian profile and the usual
        band leave out.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - exercise
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/exports/:
    get:
      operationId: exports_list
      description: The caller's own exports, newest first.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: query
        name: kind
        schema:
          enum:
          - csv
          - edf
          - wfdb
          - research
          - everything
          type: string
          minLength: 1
        description: |-
          * `csv` - Measurements as CSV
          * `edf` - Signals as EDF+
          * `wfdb` - Signals as WFDB
          * `research` - A cohort for research
          * `everything` - Everything about a patient
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      tags:
      - exports
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedExportList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: exports_create
      description: Starts an export. Follow its `progress` until its `status` is `ready`,
        then fetch its file.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - exports
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ExportOrderRequest'
            examples:
              Usual:
                value:
                  kind: edf
                  patient: 7c1d9a52-3b0e-4f6a-8d21-5e9f0a4b6c13
                  start: '2027-01-05T09:30:00.000Z'
                  end: '2027-01-05T09:35:00.000Z'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Export'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/exports/{id}/:
    get:
      operationId: exports_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - exports
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Export'
              examples:
                Usual:
                  value:
                    kind: edf
                    patient: 7c1d9a52-3b0e-4f6a-8d21-5e9f0a4b6c13
                    start: '2027-01-05T09:30:00.000Z'
                    end: '2027-01-05T09:35:00.000Z'
                    id: 5d6f2a90-c8b1-4e37-82fa-1b4e9c7d0a25
                    cohort: []
                    variables: []
                    all_sources: false
                    signals: false
                    status: running
                    progress: 0.4
                    error: ''
                    filename: wardless-edf-5d6f2a90.zip
                    size: 0
                    sha256: ''
                    created_at: '2027-01-05T09:35:00.000Z'
                    expires_at: null
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: exports_destroy
      description: Deletes the file, or stops it being made.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - exports
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/exports/{id}/file/:
    get:
      operationId: exports_file_retrieve
      description: The file of an export that is ready.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - exports
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/octet-stream:
              schema:
                type: string
                format: binary
          description: CSV in UTF-8, or a zip.
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: It is not ready, or it failed.
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/held-batches/:
    get:
      operationId: held_batches_list
      description: Batches and diary entries that no assignment covers, counted for
        each device.
      tags:
      - held-batches
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedHeldList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/held-batches/attribute/:
    post:
      operationId: held_batches_attribute_create
      description: Give a patient the signal, values and events that a device recorded
        in a period while it was nobody's.
      tags:
      - held-batches
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/AttributionRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Attributed'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/hl7/held-updates/:
    get:
      operationId: hl7_held_updates_list
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - hl7
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedHeldUpdateList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/hl7/held-updates/{id}/:
    get:
      operationId: hl7_held_updates_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - hl7
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/HeldUpdate'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/hl7/held-updates/{id}/accept/:
    post:
      operationId: hl7_held_updates_accept_create
      description: Gives the patient the stated number and demographics. With a `survivor`,
        marks them as its duplicate.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - hl7
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/hl7/held-updates/{id}/dismiss/:
    post:
      operationId: hl7_held_updates_dismiss_create
      description: Leaves the patient as they are.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - hl7
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/hl7/reports/:
    get:
      operationId: hl7_reports_list
      description: Newest first.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      - in: query
        name: report
        schema:
          type: string
          format: uuid
      - in: query
        name: state
        schema:
          enum:
          - pending
          - delivered
          - superseded
          type: string
          minLength: 1
        description: |-
          * `pending` - Pending
          * `delivered` - Acknowledged
          * `superseded` - Replaced by its amendment
      tags:
      - hl7
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedReportMessageList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/hl7/reports/{id}/:
    get:
      operationId: hl7_reports_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - hl7
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ReportMessage'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/hl7/reports/{id}/replay/:
    post:
      operationId: hl7_reports_replay_create
      description: Sends the report now. One that was acknowledged gets a new control
        id.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - hl7
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ReportMessage'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/imports/{id}/:
    get:
      operationId: imports_retrieve
      description: Deleting an import takes its signals and results out of the patient's
        record.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - imports
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Import'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: imports_partial_update
      description: Store an import that is in `preview`, or preview it again. These
        options replace the earlier ones.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - imports
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedImportOptionsRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Import'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: imports_destroy
      description: Deleting an import takes its signals and results out of the patient's
        record.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - imports
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/ingest/batches/:
    post:
      operationId: upload_batches
      description: Upload batches. `stored` and `duplicate` both mean that the batch
        is committed and may be deleted.
      tags:
      - ingest
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/UploadRequest'
            examples:
              OneValue:
                value:
                  batches:
                  - id: 0b8f6c1e-5d0a-4c53-9a57-3f1d2e7c9b40
                    start: '2027-01-05T09:30:00.000Z'
                    values:
                    - variable: spo2
                      time: '2027-01-05T09:30:04Z'
                      value: 97
                      reliable: true
                  status:
                    battery_percent: 81
                    charging: false
                    unsent: 0
                summary: One value
          application/vnd.msgpack:
            schema:
              $ref: '#/components/schemas/UploadRequest'
        required: true
      security:
      - deviceToken: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/UploadAnswer'
              examples:
                Usual:
                  value:
                    results:
                    - id: 5d6f2a90-c8b1-4e37-82fa-1b4e9c7d0a25
                      status: stored
                      error: null
                      code: null
                      warnings: []
                    server_time: '2027-01-05T09:35:00.000Z'
                    recording: true
                    settings_version: 3f9a1c
                    messages_waiting: false
                    warnings: []
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/ingest/enrol/:
    post:
      operationId: enrol_device
      description: Exchange an enrolment code for the device's token. Any earlier
        token stops working.
      tags:
      - ingest
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/EnrolmentCodeRequest'
        required: true
      security:
      - {}
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Enrolled'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/ingest/events/:
    post:
      operationId: report_events
      description: Report events. Each has a result of its own, as a batch has.
      tags:
      - ingest
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/EventsRequest'
            examples:
              TheSymptomButton:
                value:
                  events:
                  - id: 7c1d0a52-93be-4f0e-8d2c-6a4b1e9f3c77
                    kind: symptom
                    time: '2027-01-05T09:30:00Z'
                    symptom: palpitations
                summary: The symptom button
        required: true
      security:
      - deviceToken: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EventsAnswer'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/ingest/fall-answers/:
    post:
      operationId: answer_falls
      description: Say how the wearer is after a fall. Each answer has a result of
        its own, as an event has.
      tags:
      - ingest
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/FallAnswersRequest'
        required: true
      security:
      - deviceToken: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EventsAnswer'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/ingest/messages/:
    get:
      operationId: fetch_messages
      description: The wearer's messages that have no receipt yet, oldest first.
      tags:
      - ingest
      security:
      - deviceToken: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/WaitingMessages'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/ingest/receipts/:
    post:
      operationId: send_receipts
      description: Say which messages are stored on the device, and which the patient
        has read. Other ids are ignored.
      tags:
      - ingest
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ReceiptsRequest'
      security:
      - deviceToken: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ServerTime'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/ingest/schedule/:
    get:
      operationId: fetch_schedule
      description: The readings and questionnaires that are expected of the wearer.
        Answers are sent as events.
      tags:
      - ingest
      security:
      - deviceToken: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Schedule'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/ingest/settings/:
    get:
      operationId: fetch_settings
      description: What to record and send.
      tags:
      - ingest
      security:
      - deviceToken: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SettingsAnswer'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/ingest/status/:
    get:
      operationId: fetch_wearer_status
      description: What the wearer should be told or asked now.
      tags:
      - ingest
      security:
      - deviceToken: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/WearerStatus'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/ingest/time/:
    get:
      operationId: server_time
      description: The server's clock. Every other answer to a device carries it too.
      tags:
      - ingest
      security:
      - {}
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ServerTime'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/ingest/token/:
    post:
      operationId: rotate_token
      description: Get a new token. The old one works until the new one is first used.
      tags:
      - ingest
      security:
      - deviceToken: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/NewToken'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/medication-changes/:
    get:
      operationId: medication_changes_list
      description: Starts, dose changes and stops, newest first. It is a record for
        the charts, and prescribes nothing.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      tags:
      - medication-changes
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedMedicationChangeList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: medication_changes_create
      description: Starts, dose changes and stops, newest first. It is a record for
        the charts, and prescribes nothing.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - medication-changes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MedicationChangeRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MedicationChange'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/medication-changes/{id}/:
    get:
      operationId: medication_changes_retrieve
      description: Starts, dose changes and stops, newest first. It is a record for
        the charts, and prescribes nothing.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - medication-changes
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MedicationChange'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/medication-changes/{id}/strike-out/:
    post:
      operationId: medication_changes_strike_out_create
      description: Mark a change as entered in error. It stays in this list, and leaves
        charts and reports.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - medication-changes
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MedicationChange'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/notifications/:
    get:
      operationId: notifications_list
      description: Newest first.
      parameters:
      - in: query
        name: alarm
        schema:
          type: string
          format: uuid
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: reason
        schema:
          type: string
          minLength: 1
          maxLength: 16
      - in: query
        name: state
        schema:
          enum:
          - pending
          - sent
          - failed
          - cancelled
          type: string
          minLength: 1
        description: |-
          * `pending` - Pending
          * `sent` - Sent
          * `failed` - Failed
          * `cancelled` - Cancelled
      tags:
      - notifications
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedNotificationList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/notifications/{id}/:
    get:
      operationId: notifications_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - notifications
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Notification'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/organisation/:
    get:
      operationId: organisation_retrieve
      description: A change of method applies to new data; `wardless reanalyse` applies
        it to what is stored.
      tags:
      - organisation
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Organisation'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: organisation_partial_update
      description: A change of method applies to new data; `wardless reanalyse` applies
        it to what is stored.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      tags:
      - organisation
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedOrganisationRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Organisation'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/pathways/:
    get:
      operationId: pathways_list
      description: A pathway is never deleted, since past alarms name its rules. Set
        `offered` to false instead.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - pathways
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedPathwayList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: pathways_create
      description: A pathway is never deleted, since past alarms name its rules. Set
        `offered` to false instead.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - pathways
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PathwayRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Pathway'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/pathways/{id}/:
    get:
      operationId: pathways_retrieve
      description: A pathway is never deleted, since past alarms name its rules. Set
        `offered` to false instead.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - pathways
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Pathway'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: pathways_partial_update
      description: A pathway is never deleted, since past alarms name its rules. Set
        `offered` to false instead.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - pathways
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedPathwayRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Pathway'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/:
    get:
      operationId: patients_list
      parameters:
      - in: query
        name: care_team
        schema:
          type: string
          format: uuid
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: query
        name: identifier
        schema:
          type: string
          minLength: 1
          maxLength: 401
        description: '`value` or `system|value`.'
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: search
        schema:
          type: string
          maxLength: 200
        description: Part of a name, an identifier, or a patient number.
      - in: query
        name: ward
        schema:
          type: string
          format: uuid
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedPatientList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: patients_create
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - patients
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatientRequest'
            examples:
              Usual:
                value:
                  name: Example Patient
                  birth_date: '1950-03-04'
                  sex: female
                  timezone: Europe/Lisbon
                  identifiers:
                  - system: https://hospital.example/mrn
                    value: H-1042
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Patient'
              examples:
                Usual:
                  value:
                    name: Example Patient
                    birth_date: '1950-03-04'
                    sex: female
                    timezone: Europe/Lisbon
                    identifiers:
                    - system: https://hospital.example/mrn
                      value: H-1042
                    version: 9b1f6c0d52e84a77b3c1d09e4f6a2c58
                    id: 7c1d9a52-3b0e-4f6a-8d21-5e9f0a4b6c13
                    number: 42
                    created_at: '2027-01-05T09:30:00.000Z'
                    discharged_at: null
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/:
    get:
      operationId: patients_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Patient'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: patients_partial_update
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - patients
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedPatientRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Patient'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/activity/:
    get:
      operationId: patients_activity_retrieve
      description: Each day's minutes by intensity and resting heart rate, and heart
        rate against METs over the period.
      parameters:
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Activity'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/agreement/:
    get:
      operationId: patients_agreement_retrieve
      description: How each other source of a variable agrees with the reference,
        over up to 8 days.
      parameters:
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: reference
        schema:
          type: string
          format: uuid
        description: A device; by default the best source's.
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      - in: query
        name: variable
        schema:
          type: string
          minLength: 1
          default: hr
          maxLength: 64
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Comparisons'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/answers/:
    get:
      operationId: patients_answers_list
      description: The patient's answers to questionnaires, newest first, in the words
        that they saw.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: query
        name: end
        schema:
          type: string
          format: date-time
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: start
        schema:
          type: string
          format: date-time
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedAnswerSetList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/bands/:
    get:
      operationId: patients_bands_retrieve
      description: The time spent in each of a variable's configured bands.
      parameters:
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      - in: query
        name: variable
        schema:
          type: string
          minLength: 1
          default: hr
          maxLength: 64
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Bands'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/battery-saving/:
    get:
      operationId: patients_battery_saving_retrieve
      description: The recording time that each battery strategy would have saved,
        and the readings lost, over up to 8 days.
      parameters:
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Savings'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/beat-waveforms/:
    get:
      operationId: patients_beat_waveforms_retrieve
      description: The ECG around some beats, resampled so that they can be laid over
        each other.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: times
        schema:
          type: string
          minLength: 1
        description: Up to 48 times, with commas between them.
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/BeatWaveforms'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/beats/:
    get:
      operationId: patients_beats_retrieve
      description: The beats of up to 24 hours. Those of the newest window come with
        the next batch.
      parameters:
      - in: query
        name: corrected
        schema:
          type: boolean
          default: true
        description: With `false`, what the analyser found, without reviewers' corrections.
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Beats'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/burden/:
    get:
      operationId: patients_burden_retrieve
      description: The share of each day in atrial fibrillation, and of its beats
        that were ectopic.
      parameters:
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Burdens'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/circadian/:
    get:
      operationId: patients_circadian_retrieve
      description: Heart rate by local time of day, exercise left out, with the usual
        band and the probability of sleep.
      parameters:
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: model
        schema:
          enum:
          - fourier
          - polynomial
          - sines
          - gaussian
          type: string
          default: fourier
          minLength: 1
        description: |-
          * `fourier` - fourier
          * `polynomial` - polynomial
          * `sines` - sines
          * `gaussian` - gaussian
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DailyRhythm'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/corrections/:
    get:
      operationId: patients_corrections_list
      description: Reviewers' corrections, strips and measurements, oldest first,
        with those that were undone.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: query
        name: end
        schema:
          type: string
          format: date-time
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: start
        schema:
          type: string
          format: date-time
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedRecordEditList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: patients_corrections_create
      description: Corrects the record. The automatic results stay, and no alarm is
        raised or cleared.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - patients
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/RecordEditOrderRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RecordEdit'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/corrections/{correction}/:
    delete:
      operationId: patients_corrections_destroy
      description: Undoes a correction, whoever made it.
      parameters:
      - in: path
        name: correction
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/days/:
    get:
      operationId: patients_days_retrieve
      description: Wear, heart rate, activity and burdens for each of the patient's
        own days.
      parameters:
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Days'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/discharge/:
    get:
      operationId: patients_discharge_retrieve
      description: Whether monitoring has ended, and which devices may still hold
        data.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Discharge'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: patients_discharge_create
      description: End monitoring and free the devices. While one may hold data this
        needs `despite_unsent`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - patients
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DischargeRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Discharge'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: patients_discharge_destroy
      description: Put the patient back on the board. Devices must be assigned again.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/episodes/:
    get:
      operationId: patients_episodes_list
      description: The rhythm episodes that overlap a period, oldest first.
      parameters:
      - in: query
        name: corrected
        schema:
          type: boolean
          default: true
        description: With `false`, what the analyser found, without reviewers' corrections.
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: kind
        schema:
          enum:
          - pause
          - brady
          - tachy
          - af
          - vt
          - vf
          - vrun
          - svt
          - bigeminy
          - trigeminy
          - block
          - irregular_pulse
          - fall
          type: string
          minLength: 1
        description: |-
          * `pause` - pause
          * `brady` - brady
          * `tachy` - tachy
          * `af` - af
          * `vt` - vt
          * `vf` - vf
          * `vrun` - vrun
          * `svt` - svt
          * `bigeminy` - bigeminy
          * `trigeminy` - trigeminy
          * `block` - block
          * `irregular_pulse` - irregular_pulse
          * `fall` - fall
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedEpisodeList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/erase/:
    post:
      operationId: patients_erase_create
      description: Erase the patient for good. Their identity goes at once; `erasures/{id}/`
        says when the rest has gone.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - patients
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ErasureRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Erasure'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/events/:
    get:
      operationId: patients_events_list
      description: What the patient and their devices reported, newest first.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: kind
        schema:
          enum:
          - connected
          - disconnected
          - battery
          - symptom
          - sleep
          - answers
          - reply
          - other
          type: string
          minLength: 1
        description: |-
          * `connected` - Connected
          * `disconnected` - Disconnected
          * `battery` - Battery
          * `symptom` - Symptom
          * `sleep` - Sleep
          * `answers` - Answers to a questionnaire
          * `reply` - Message from the patient
          * `other` - Other
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedDeviceEventList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/first-beat/:
    get:
      operationId: patients_first_beat_retrieve
      description: The first corrected ECG beat of some types in a period.
      parameters:
      - in: query
        name: backwards
        schema:
          type: boolean
          default: false
        description: Find the period's last.
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      - in: query
        name: types
        schema:
          type: string
          minLength: 1
          default: SV
          pattern: ^[NSVQ]{1,4}$
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/FirstBeat'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/hrv/:
    get:
      operationId: patients_hrv_retrieve
      description: HRV of up to 3 days from stored beats, with SDANN from an hour
        up.
      parameters:
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      - in: query
        name: trim
        schema:
          type: boolean
          default: false
        description: Narrow the period to its first and last beats.
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Variability'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/imports/:
    get:
      operationId: patients_imports_list
      description: The patient's imports, newest first.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedImportList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: patients_imports_create
      description: Import a recording in the background. It raises no alarm, and importing
        it again adds nothing.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - patients
      requestBody:
        content:
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/ImportFormRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Import'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/interval-plot/:
    get:
      operationId: patients_interval_plot_retrieve
      description: The corrected R-R intervals of up to 32 days, counted in a grid
        of time and length.
      parameters:
      - in: query
        name: columns
        schema:
          type: integer
          maximum: 2000
          minimum: 1
          default: 600
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/IntervalPlot'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/latest/:
    get:
      operationId: patients_latest_retrieve
      description: The newest value of each variable that the patient has, however
        old.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/LatestValues'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/marks/:
    get:
      operationId: patients_marks_retrieve
      description: |-
        Alarms, episodes, disconnections, symptoms, exercise, messages and notes, oldest first and with no free text.

        Past 200 of a kind, neighbours are joined and counted. Messages, notes and changes of medication are only for
        those who give care.
      parameters:
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/TimeMarks'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/measurements/:
    get:
      operationId: patients_measurements_list
      description: One variable's values, oldest first.
      parameters:
      - in: query
        name: end
        schema:
          type: string
          format: date-time
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: limit
        schema:
          type: integer
          maximum: 10000
          minimum: 1
          default: 2000
      - in: query
        name: sources
        schema:
          enum:
          - best
          - all
          type: string
          default: best
          minLength: 1
        description: |-
          One value for a time, or all.

          * `best` - best
          * `all` - all
      - in: query
        name: start
        schema:
          type: string
          format: date-time
      - in: query
        name: variable
        schema:
          type: string
          minLength: 1
          maxLength: 64
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedMeasurementList'
              examples:
                Usual:
                  value:
                    results:
                    - time: '2027-01-05T09:30:00.000Z'
                      span: 10
                      value: 74.2
                      reliable: true
                      quality: 0.98
                      reason: ''
                      origin: ecg
                      device: 2f8e4b07-91c6-4d3a-b5e0-7a1c8d2f9e64
                      sensor: ''
                      received_at: '2027-01-05T09:30:10.400Z'
                    next: null
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/messages/:
    get:
      operationId: patients_messages_list
      description: Messages to the patient with their receipts, newest first.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedMessageList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: patients_messages_create
      description: Send a text to the patient's phone, which learns of it at its next
        upload.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - patients
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewMessageRequest'
            examples:
              AReminder:
                value:
                  text: Please put the chest band back on.
                summary: A reminder
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Message'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/notes/:
    get:
      operationId: patients_notes_list
      description: Notes on the patient, newest first.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: query
        name: end
        schema:
          type: string
          format: date-time
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: start
        schema:
          type: string
          format: date-time
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedPatientNoteList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: patients_notes_create
      description: Write a note. It cannot be changed afterwards.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - patients
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatientNoteRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PatientNote'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/overview/:
    get:
      operationId: patients_overview_retrieve
      description: What `days` gives, with `bands` for every variable that has any,
        for the cost of one of them.
      parameters:
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Overview'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/readings/:
    get:
      operationId: patients_readings_list
      description: From staff and from devices, newest first. One that was struck
        out has that as its `reason`.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: query
        name: end
        schema:
          type: string
          format: date-time
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: origin
        schema:
          type: string
          minLength: 1
          maxLength: 8
        description: '`staff` or `device`.'
      - in: query
        name: start
        schema:
          type: string
          format: date-time
      - in: query
        name: variable
        schema:
          type: string
          minLength: 1
          maxLength: 64
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedNamedValueList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: patients_readings_create
      description: Enters a reading. It can raise or clear an alarm on its own.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - patients
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewReadingRequest'
            examples:
              Weight:
                value:
                  variable: weight
                  value: 81.4
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/NamedValue'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/readings/strike-out/:
    post:
      operationId: patients_readings_strike_out_create
      description: Marks a reading unreliable, and supersedes an alarm that rested
        on it.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - patients
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/StrikeOutRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/NamedValue'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/recorded/:
    get:
      operationId: patients_recorded_retrieve
      description: When the patient has data. An imported recording may be from long
        before they were enrolled.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Recorded'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/series/:
    get:
      operationId: patients_series_retrieve
      description: The lowest, mean and highest reliable value in each step of a period.
        A step with no data is left out.
      parameters:
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      - in: query
        name: variable
        schema:
          type: string
          minLength: 1
          maxLength: 64
        required: true
      - in: query
        name: width
        schema:
          enum:
          - 10
          - 60
          - 300
          - 3600
          type: integer
        description: |-
          Seconds that each point stands for.

          * `10` - 10
          * `60` - 60
          * `300` - 300
          * `3600` - 3600
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Series'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/template-beats/:
    get:
      operationId: patients_template_beats_retrieve
      description: The times of a template's beats, by default those least like the
        rest first.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: offset
        schema:
          type: integer
          maximum: 100000000
          minimum: 0
          default: 0
      - in: query
        name: outliers_first
        schema:
          type: boolean
          default: true
        description: With `false`, in order of time.
      - in: query
        name: template
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/TemplateBeats'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/templates/:
    get:
      operationId: patients_templates_list
      description: The corrected ECG beats of up to 32 days, grouped by shape and
        type.
      parameters:
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedTemplateList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/patients/{id}/waveform/:
    get:
      operationId: patients_waveform_retrieve
      description: The samples of one channel as they were uploaded, for up to an
        hour.
      parameters:
      - in: query
        name: channel
        schema:
          type: string
          minLength: 1
          maxLength: 100
        description: A channel's name, or a kind such as `ecg`.
        required: true
      - in: query
        name: end
        schema:
          type: string
          format: date-time
        description: The period stops short of its end.
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: start
        schema:
          type: string
          format: date-time
        description: The period includes its start.
        required: true
      tags:
      - patients
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Waveform'
              examples:
                Usual:
                  value:
                    segments:
                    - start: '2027-01-05T09:30:00.000Z'
                      name: ecg
                      device: 2f8e4b07-91c6-4d3a-b5e0-7a1c8d2f9e64
                      sensor: ''
                      rate_hz: 250
                      unit: mV
                      gain: 0.005
                      baseline: 0
                      samples:
                      - -3
                      - 12
                      - 96
                      - 231
                      - 118
                      missing: []
                      times: null
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/questionnaires/:
    get:
      operationId: questionnaires_list
      description: A rule of the kind `missing` on a questionnaire's variable schedules
        it, and one with a threshold alarms.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - questionnaires
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedQuestionnaireList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: questionnaires_create
      description: A rule of the kind `missing` on a questionnaire's variable schedules
        it, and one with a threshold alarms.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - questionnaires
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/QuestionnaireRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Questionnaire'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/questionnaires/{id}/:
    get:
      operationId: questionnaires_retrieve
      description: A rule of the kind `missing` on a questionnaire's variable schedules
        it, and one with a threshold alarms.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - questionnaires
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Questionnaire'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: questionnaires_partial_update
      description: A rule of the kind `missing` on a questionnaire's variable schedules
        it, and one with a threshold alarms.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - questionnaires
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedQuestionnaireRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Questionnaire'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/relayed-devices/:
    get:
      operationId: relayed_devices_list
      description: The devices worn now that another has named as a channel's `source`,
        and when that data ends.
      parameters:
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      tags:
      - relayed-devices
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedRelayedList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/reports/:
    get:
      operationId: reports_list
      description: 'A report is made in the background: ask for it until its `state`
        is `draft`. A signed one cannot be deleted.'
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      - in: query
        name: state
        schema:
          enum:
          - queued
          - making
          - draft
          - signed
          - failed
          type: string
          minLength: 1
        description: |-
          * `queued` - Waiting
          * `making` - Being made
          * `draft` - Draft
          * `signed` - Signed
          * `failed` - Failed
      tags:
      - reports
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedReportList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: reports_create
      description: 'A report is made in the background: ask for it until its `state`
        is `draft`. A signed one cannot be deleted.'
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - reports
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ReportRequest'
            examples:
              TwoWeeks:
                value:
                  patient: 6f1c1f0e-3b0a-4a51-9d7e-0c2f5a8b7d11
                  start: '2027-01-05T00:00:00Z'
                  end: '2027-01-19T00:00:00Z'
                summary: Two weeks
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Report'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/reports/{id}/:
    get:
      operationId: reports_retrieve
      description: 'A report is made in the background: ask for it until its `state`
        is `draft`. A signed one cannot be deleted.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - reports
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Report'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: reports_partial_update
      description: Save the conclusion or the details of a report that is not yet
        signed.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - reports
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedConclusionRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Report'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: reports_destroy
      description: 'A report is made in the background: ask for it until its `state`
        is `draft`. A signed one cannot be deleted.'
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - reports
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/reports/{id}/amend/:
    post:
      operationId: reports_amend_create
      description: Make a new draft from the data as it is now. Once it is signed
        it supersedes this signed report.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - reports
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/AmendmentRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Report'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/reports/{id}/findings/:
    get:
      operationId: reports_findings_retrieve
      description: The report's findings in sentences and as figures, with no identity.
        409 until the report is made.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - reports
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ReportFindings'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/reports/{id}/pdf/:
    get:
      operationId: reports_pdf_retrieve
      description: Without identity or free text for a caller who may not see identities.
        409 until the report is made.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - reports
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/pdf:
              schema:
                type: string
                format: binary
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/reports/{id}/remake/:
    post:
      operationId: reports_remake_create
      description: Make a draft again from the data as it is now. The conclusion is
        kept.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - reports
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Report'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/reports/{id}/sign/:
    post:
      operationId: reports_sign_create
      description: Sign a draft off, for good. One whose data has changed must be
        made again first.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - reports
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/SignatureRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Report'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/round/:
    get:
      operationId: round_list
      description: The patients who are being monitored, each with their day.
      parameters:
      - in: query
        name: care_team
        schema:
          type: string
          format: uuid
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: pathway
        schema:
          type: string
          minLength: 1
      - in: query
        name: ward
        schema:
          type: string
          format: uuid
      tags:
      - round
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedRoundRowList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/round/{id}/:
    get:
      operationId: round_retrieve
      description: One patient's day.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - round
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RoundRow'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/round/{id}/review/:
    post:
      operationId: round_review_create
      description: Record that the caller has reviewed the patient now.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - round
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RoundRow'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: round_review_destroy
      description: Take back the caller's own reviews of today, as after a click on
        the wrong row.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - round
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/rule-inputs/:
    get:
      operationId: rule_inputs_retrieve
      description: Each input that a patient's rules in force need, and whether it
        is being judged.
      parameters:
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - rule-inputs
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RuleInputs'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/sensor-stops/:
    get:
      operationId: sensor_stops_list
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      tags:
      - sensor-stops
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedSensorStopList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: sensor_stops_create
      description: The input's absence raises no alarm until usable data has come
        again.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - sensor-stops
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/SensorStopRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SensorStop'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/sensor-stops/{id}/:
    get:
      operationId: sensor_stops_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - sensor-stops
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SensorStop'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: sensor_stops_destroy
      description: The input is expected again.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - sensor-stops
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/shelves/:
    get:
      operationId: shelves_list
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: query
        name: ended
        schema:
          type: boolean
          default: false
        description: Those that have ended, in place of those in force.
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      tags:
      - shelves
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedShelfList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: shelves_create
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - shelves
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ShelfRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Shelf'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/shelves/{id}/:
    get:
      operationId: shelves_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - shelves
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Shelf'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: shelves_destroy
      description: Ends it now. Conditions that still hold sound at once.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - shelves
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/staff/:
    get:
      operationId: staff_list
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - staff
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedUserList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: staff_create
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - staff
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/UserRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/User'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/staff/{id}/:
    get:
      operationId: staff_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - staff
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/User'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: staff_partial_update
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - staff
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedUserRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/User'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/staff/{id}/password-link/:
    post:
      operationId: staff_password_link_create
      description: Invite somebody, or let them choose a new password. Their old one
        works until they do.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - staff
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PasswordLink'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/staff/{id}/provider-binding/:
    delete:
      operationId: staff_provider_binding_destroy
      description: For somebody whose account at the OpenID provider was made anew.
        Their next sign-in binds the new one.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - staff
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/staff/{id}/second-factor/:
    delete:
      operationId: staff_second_factor_destroy
      description: For somebody who has lost their authenticator and their recovery
        codes. It ends all their sessions.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - staff
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/tasks/:
    get:
      operationId: tasks_list
      description: Tasks, the soonest due first. An open one outlasts its patient's
        discharge.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - in: query
        name: done
        schema:
          type: boolean
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: owner
        schema:
          type: string
          format: uuid
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      tags:
      - tasks
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedTaskList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: tasks_create
      description: Tasks, the soonest due first. An open one outlasts its patient's
        discharge.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - tasks
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/TaskRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Task'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/tasks/{id}/:
    get:
      operationId: tasks_retrieve
      description: Tasks, the soonest due first. An open one outlasts its patient's
        discharge.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - tasks
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Task'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: tasks_partial_update
      description: Tasks, the soonest due first. An open one outlasts its patient's
        discharge.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - tasks
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedTaskRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Task'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/tasks/owners/:
    get:
      operationId: tasks_owners_retrieve
      description: The staff who can be given a task for a patient.
      parameters:
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - tasks
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/TaskOwners'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/technical-limits/:
    get:
      operationId: technical_limits_list
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: pathway
        schema:
          type: string
          minLength: 1
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      tags:
      - technical-limits
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedTechnicalLimitList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: technical_limits_create
      description: Replaces any limit of the same patient and cause.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      tags:
      - technical-limits
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/TechnicalLimitRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/TechnicalLimit'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/technical-limits/{id}/:
    get:
      operationId: technical_limits_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - technical-limits
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/TechnicalLimit'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: technical_limits_destroy
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - technical-limits
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/technical-limits/in-force/:
    get:
      operationId: technical_limits_in_force_retrieve
      description: Every cause's limit for a patient, a pathway or the organisation.
      parameters:
      - in: query
        name: pathway
        schema:
          type: string
          minLength: 1
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      tags:
      - technical-limits
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/LimitsInForce'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/telemold/device-letters/:
    get:
      operationId: telemold_device_letters_list
      description: The letters by which TelemOLD phones name types of device.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - telemold
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedDeviceLetterList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: telemold_device_letters_create
      description: The letters by which TelemOLD phones name types of device.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - telemold
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DeviceLetterRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DeviceLetter'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/telemold/device-letters/{id}/:
    get:
      operationId: telemold_device_letters_retrieve
      description: The letters by which TelemOLD phones name types of device.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - telemold
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DeviceLetter'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: telemold_device_letters_partial_update
      description: The letters by which TelemOLD phones name types of device.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - telemold
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedDeviceLetterRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DeviceLetter'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: telemold_device_letters_destroy
      description: The letters by which TelemOLD phones name types of device.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - telemold
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/telemold/event-ids/:
    get:
      operationId: telemold_event_ids_list
      description: The event ids in TelemOLD phones' logs.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - telemold
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedEventNumberList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: telemold_event_ids_create
      description: The event ids in TelemOLD phones' logs.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - telemold
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/EventNumberRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EventNumber'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/telemold/event-ids/{id}/:
    get:
      operationId: telemold_event_ids_retrieve
      description: The event ids in TelemOLD phones' logs.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - telemold
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EventNumber'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: telemold_event_ids_partial_update
      description: The event ids in TelemOLD phones' logs.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - telemold
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedEventNumberRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EventNumber'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: telemold_event_ids_destroy
      description: The event ids in TelemOLD phones' logs.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - telemold
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/telemold/variable-letters/:
    get:
      operationId: telemold_variable_letters_list
      description: The letters by which TelemOLD phones name variables. Unless mapped,
        h, o, c and m keep their usual meaning.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - telemold
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedVariableLetterList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: telemold_variable_letters_create
      description: The letters by which TelemOLD phones name variables. Unless mapped,
        h, o, c and m keep their usual meaning.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - telemold
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/VariableLetterRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/VariableLetter'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/telemold/variable-letters/{id}/:
    get:
      operationId: telemold_variable_letters_retrieve
      description: The letters by which TelemOLD phones name variables. Unless mapped,
        h, o, c and m keep their usual meaning.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - telemold
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/VariableLetter'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: telemold_variable_letters_partial_update
      description: The letters by which TelemOLD phones name variables. Unless mapped,
        h, o, c and m keep their usual meaning.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - telemold
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedVariableLetterRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/VariableLetter'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: telemold_variable_letters_destroy
      description: The letters by which TelemOLD phones name variables. Unless mapped,
        h, o, c and m keep their usual meaning.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - telemold
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/tokens/:
    get:
      operationId: tokens_list
      description: Tokens for staff and integrations. Deleting one revokes it.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - tokens
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedTokenList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: tokens_create
      description: Tokens for staff and integrations. Deleting one revokes it.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - tokens
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/TokenRequest'
            examples:
              Usual:
                value:
                  name: Patient record system
                  scopes:
                  - read
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Token'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/tokens/{id}/:
    get:
      operationId: tokens_retrieve
      description: Tokens for staff and integrations. Deleting one revokes it.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - tokens
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Token'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: tokens_destroy
      description: Tokens for staff and integrations. Deleting one revokes it.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - tokens
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/urgent-criteria/:
    get:
      operationId: urgent_criteria_retrieve
      description: What makes an entry on the worklist urgent. A null limit turns
        its criterion off.
      tags:
      - urgent-criteria
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/UrgentCriteria'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: urgent_criteria_partial_update
      description: What makes an entry on the worklist urgent. A null limit turns
        its criterion off.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      tags:
      - urgent-criteria
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedUrgentCriteriaRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/UrgentCriteria'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/variables/:
    get:
      operationId: variables_list
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - variables
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedVariableList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: variables_create
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - variables
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/VariableRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Variable'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/variables/{id}/:
    get:
      operationId: variables_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - variables
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Variable'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: variables_partial_update
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - variables
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedVariableRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Variable'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/wards/:
    get:
      operationId: wards_list
      description: Wards group patients on the board. Deleting one leaves its patients
        in none.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - wards
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedWardList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: wards_create
      description: Wards group patients on the board. Deleting one leaves its patients
        in none.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - wards
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/WardRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Ward'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/wards/{id}/:
    get:
      operationId: wards_retrieve
      description: Wards group patients on the board. Deleting one leaves its patients
        in none.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - wards
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Ward'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: wards_partial_update
      description: Wards group patients on the board. Deleting one leaves its patients
        in none.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - wards
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedWardRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Ward'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: wards_destroy
      description: Wards group patients on the board. Deleting one leaves its patients
        in none.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - wards
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/webhook-deliveries/:
    get:
      operationId: webhook_deliveries_list
      description: Newest first, for 30 days.
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: state
        schema:
          enum:
          - pending
          - delivered
          - failed
          type: string
          minLength: 1
        description: |-
          * `pending` - Pending
          * `delivered` - Delivered
          * `failed` - Failed
      - in: query
        name: webhook
        schema:
          type: string
          format: uuid
      tags:
      - webhook-deliveries
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedWebhookDeliveryList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/webhook-deliveries/{id}/:
    get:
      operationId: webhook_deliveries_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - webhook-deliveries
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/WebhookDelivery'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/webhook-deliveries/{id}/replay/:
    post:
      operationId: webhook_deliveries_replay_create
      description: Sends it again, with the same `webhook-id` and body.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - webhook-deliveries
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/WebhookDelivery'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/webhooks/:
    get:
      operationId: webhooks_list
      parameters:
      - name: cursor
        required: false
        in: query
        description: The pagination cursor value.
        schema:
          type: string
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - webhooks
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedWebhookList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      operationId: webhooks_create
      description: Have events sent to an address, signed by the Standard Webhooks
        specification.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 255
        description: For 24 hours, the same request with the same key gets the first
          answer.
      tags:
      - webhooks
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/WebhookRequest'
            examples:
              Usual:
                value:
                  url: https://records.hospital.example/wardless
                  events:
                  - alarm.raised
                  - alarm.cleared
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/WebhookWithSecret'
              examples:
                Usual:
                  value:
                    url: https://records.hospital.example/wardless
                    events:
                    - alarm.raised
                    - alarm.cleared
                    version: 9b1f6c0d52e84a77b3c1d09e4f6a2c58
                    id: 5d6f2a90-c8b1-4e37-82fa-1b4e9c7d0a25
                    enabled: true
                    created_at: '2027-01-05T09:30:00.000Z'
                    secret: whsec_ZXhhbXBsZQ==
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/webhooks/{id}/:
    get:
      operationId: webhooks_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - webhooks
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Webhook'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    patch:
      operationId: webhooks_partial_update
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - webhooks
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedWebhookRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Webhook'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: webhooks_destroy
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - webhooks
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/webhooks/{id}/replay/:
    post:
      operationId: webhooks_replay_create
      description: Sends now all that has not been delivered.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - webhooks
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/WebhookReplayRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Replayed'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/webhooks/{id}/rotate/:
    post:
      operationId: webhooks_rotate_create
      description: Makes a new secret. For 24 hours deliveries are signed with the
        old one too.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - webhooks
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/WebhookWithSecret'
          description: ''
          headers:
            ETag:
              description: The `version`, in double quotes.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/webhooks/{id}/test/:
    post:
      operationId: webhooks_test_create
      description: Sends an event of type `webhook.test`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - webhooks
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/WebhookDelivery'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/worklist/:
    get:
      operationId: worklist_list
      description: 'What waits for a reviewer: the gravest first, then what has waited
        longest.'
      parameters:
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          default: 200
      - in: query
        name: offset
        schema:
          type: integer
          minimum: 0
          default: 0
      - in: query
        name: owner
        schema:
          type: string
          format: uuid
        description: Only what this member of staff has claimed or was handed.
      - in: query
        name: patient
        schema:
          type: string
          format: uuid
      - in: query
        name: urgent
        schema:
          type: boolean
      tags:
      - worklist
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedWorklistEntryList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/worklist/{id}/claim/:
    post:
      operationId: worklist_claim_create
      description: Say that you are dealing with this patient. 409 if a colleague
        is.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - worklist
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ClaimingRequest'
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/WorklistEntry'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      operationId: worklist_claim_destroy
      description: Give your claim up.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - worklist
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/worklist/{id}/hand-over/:
    post:
      operationId: worklist_hand_over_create
      description: Give the entry to a colleague who may sign, such as a consultant.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - worklist
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/HandOverRequest'
        required: true
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/WorklistEntry'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/worklist/{id}/reviewed/:
    post:
      operationId: worklist_reviewed_create
      description: Take the patient's recordings and findings off the list without
        a report. Signing one does so too.
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: 'The `version` that was read, in double quotes. If it has changed
          since, nothing is done: 412.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - worklist
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '204':
          description: No response body
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          $ref: '#/components/responses/Problem409'
        '412':
          description: It has changed since the version in `If-Match` was read.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          $ref: '#/components/responses/Problem413'
        '415':
          $ref: '#/components/responses/Problem415'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /api/v1/worklist/{id}/signers/:
    get:
      operationId: worklist_signers_list
      description: The staff to whom the entry can be handed.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - worklist
      security:
      - staffToken: []
      - browserSession: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedSignerList'
          description: ''
        '400':
          $ref: '#/components/responses/Problem400'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
components:
  schemas:
    AcknowledgementRequest:
      type: object
      properties:
        note:
          type: string
          maxLength: 4000
    Activity:
      type: object
      properties:
        days:
          type: array
          items:
            $ref: '#/components/schemas/DayActivity'
        effort:
          $ref: '#/components/schemas/EffortResponse'
      required:
      - days
      - effort
    ActivityDay:
      type: object
      properties:
        day:
          type: string
          format: date
        sedentary:
          type: number
          format: double
        light:
          type: number
          format: double
        moderate:
          type: number
          format: double
        vigorous:
          type: number
          format: double
        not_worn:
          type: number
          format: double
        unknown:
          type: number
          format: double
        mean_mets:
          type: number
          format: double
          nullable: true
        approximate:
          type: boolean
      required:
      - approximate
      - day
      - light
      - mean_mets
      - moderate
      - not_worn
      - sedentary
      - unknown
      - vigorous
    AfBurden:
      type: object
      properties:
        percent:
          type: number
          format: double
          nullable: true
        af_s:
          type: number
          format: double
        observed_s:
          type: number
          format: double
        episodes:
          type: integer
        longest_s:
          type: number
          format: double
      required:
      - af_s
      - episodes
      - longest_s
      - observed_s
      - percent
    Agreement:
      type: object
      properties:
        pairs:
          type: integer
        lag_s:
          type: number
          format: double
          nullable: true
        mae:
          type: number
          format: double
          nullable: true
        mpe:
          type: number
          format: double
          nullable: true
        rmse:
          type: number
          format: double
          nullable: true
        correlation:
          type: number
          format: double
          nullable: true
        bias:
          type: number
          format: double
          nullable: true
        lower:
          type: number
          format: double
          nullable: true
        upper:
          type: number
          format: double
          nullable: true
        reason:
          type: string
      required:
      - pairs
    Alarm:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        patient:
          type: string
          format: uuid
          readOnly: true
          nullable: true
        rule:
          type: string
          format: uuid
          readOnly: true
          nullable: true
        cause:
          readOnly: true
          default: ''
          description: |-
            Empty for a clinical alarm.

            * `no_data` - No data
            * `no_signal` - No reliable signal
            * `lead_off` - Lead off
            * `disconnected` - Sensor disconnected
            * `battery` - Battery low
            * `clock` - Device clock wrong
            * `no_ecg` - No usable ECG
            * `no_values` - No usable values
            * `not_analysed` - Data is not being analysed
            * `failing` - Alarms are failing for this patient
            * `outage` - Monitoring was interrupted for all patients
          oneOf:
          - $ref: '#/components/schemas/CauseEnum'
          - $ref: '#/components/schemas/BlankEnum'
        title:
          type: string
          readOnly: true
        priority:
          allOf:
          - $ref: '#/components/schemas/PriorityEnum'
          readOnly: true
        state:
          type: string
          readOnly: true
          description: raised, acknowledged, silenced, cleared or superseded.
        open:
          type: boolean
          readOnly: true
          description: 'Staff are shown it: on the board, or apart if late.'
        onset:
          type: string
          format: date-time
          readOnly: true
          description: When the condition began, on the clock of the data.
        raised_at:
          type: string
          format: date-time
          readOnly: true
        acknowledged_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: A reminder makes it null again.
        acknowledged_by:
          type: string
          format: uuid
          readOnly: true
          nullable: true
        first_acknowledged_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        cleared_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: When the condition ended, on the clock of the data.
        superseded_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: When later data, or a correction, overturned it.
        late:
          type: boolean
          readOnly: true
          description: Found in data that arrived over 15 minutes late.
        silenced:
          readOnly: true
          description: |-
            Why it does not sound.

            * `shelved` - Shelved
            * `paused` - Paused
            * `quiet` - Quiet hours
          oneOf:
          - $ref: '#/components/schemas/SilencedEnum'
          - $ref: '#/components/schemas/BlankEnum'
        verdict:
          readOnly: true
          oneOf:
          - $ref: '#/components/schemas/VerdictEnum'
          - $ref: '#/components/schemas/BlankEnum'
        reminders:
          type: integer
          readOnly: true
        unseen:
          type: boolean
          readOnly: true
          description: It ended before it could be shown, so it waits to be acknowledged.
        withdrawn:
          type: boolean
          readOnly: true
          description: Superseded because a correction took its data from the patient.
        patient_answer:
          readOnly: true
          description: |-
            Given after a fall.

            * `needs_help` - The patient needs help
            * `all_right` - The patient fell, and is all right
            * `no_fall` - The patient did not fall
          oneOf:
          - $ref: '#/components/schemas/FallAnswerEnum'
          - $ref: '#/components/schemas/BlankEnum'
        patient_answered_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
      required:
      - acknowledged_at
      - acknowledged_by
      - cause
      - cleared_at
      - first_acknowledged_at
      - id
      - late
      - onset
      - open
      - patient
      - patient_answer
      - patient_answered_at
      - priority
      - raised_at
      - reminders
      - rule
      - silenced
      - state
      - superseded_at
      - title
      - unseen
      - verdict
      - withdrawn
    AlarmLoad:
      type: object
      properties:
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
        total:
          $ref: '#/components/schemas/LoadFigures'
        rules:
          type: array
          items:
            $ref: '#/components/schemas/RuleLoad'
          description: Rules and technical causes, the busiest first.
      required:
      - end
      - rules
      - start
      - total
    AlarmLogEntry:
      type: object
      properties:
        time:
          type: string
          format: date-time
          readOnly: true
        step:
          allOf:
          - $ref: '#/components/schemas/StepEnum'
          readOnly: true
        user:
          type: string
          format: uuid
          readOnly: true
          nullable: true
        user_name:
          type: string
          readOnly: true
          nullable: true
          description: Null for the system.
        detail:
          type: string
          readOnly: true
        note:
          type: string
          nullable: true
          readOnly: true
          description: Null if it is another's and the caller may not see identities.
      required:
      - detail
      - note
      - step
      - time
      - user
      - user_name
    AlarmNoteRequest:
      type: object
      properties:
        note:
          type: string
          minLength: 1
          maxLength: 4000
      required:
      - note
    AlarmVerdictRequest:
      type: object
      properties:
        note:
          type: string
          maxLength: 4000
        verdict:
          $ref: '#/components/schemas/VerdictEnum'
      required:
      - verdict
    AmendmentRequest:
      type: object
      properties:
        reason:
          type: string
          minLength: 1
          description: It is printed on the amended report.
          maxLength: 1000
        start:
          type: string
          format: date-time
          description: By default, that of the report.
        end:
          type: string
          format: date-time
          description: By default, that of the report.
      required:
      - reason
    Anchor:
      type: object
      properties:
        hour:
          type: number
          format: double
        value:
          type: number
          format: double
        error:
          type: number
          format: double
      required:
      - error
      - hour
      - value
    AnswerSet:
      type: object
      properties:
        id:
          type: string
          format: uuid
        time:
          type: string
          format: date-time
        questionnaire:
          type: string
        variable:
          type: string
        score:
          type: number
          format: double
        max_score:
          type: integer
        answers:
          type: array
          items:
            $ref: '#/components/schemas/GivenAnswer'
      required:
      - answers
      - id
      - max_score
      - questionnaire
      - score
      - time
      - variable
    AskedQuestion:
      type: object
      properties:
        text:
          type: string
        choices:
          type: array
          items:
            type: string
          description: Empty if the answer is free text.
      required:
      - choices
      - text
    Assignment:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        patient:
          type: string
          format: uuid
        device:
          type: string
          format: uuid
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
          nullable: true
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - device
      - id
      - patient
      - version
    AssignmentRequest:
      type: object
      properties:
        patient:
          type: string
          format: uuid
        device:
          type: string
          format: uuid
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
          nullable: true
      required:
      - device
      - patient
    Attributed:
      type: object
      properties:
        batches:
          type: integer
        events:
          type: integer
      required:
      - batches
      - events
    AttributionRequest:
      type: object
      properties:
        start:
          type: string
          format: date-time
          description: The period includes its start.
        end:
          type: string
          format: date-time
          description: The period stops short of its end.
        device:
          type: string
          format: uuid
        patient:
          type: string
          format: uuid
      required:
      - device
      - end
      - patient
      - start
    AuditEntry:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        time:
          type: string
          format: date-time
        user:
          type: string
          format: uuid
          nullable: true
        email:
          type: string
          nullable: true
          description: Null for the system.
        token:
          type: string
          format: uuid
          nullable: true
        action:
          type: string
          maxLength: 64
        patient:
          type: string
          format: uuid
          nullable: true
        subject:
          type: string
          maxLength: 64
        emergency:
          type: boolean
          description: Done under emergency access.
        detail: {}
      required:
      - action
      - email
      - id
      - patient
      - token
    AxisEnum:
      enum:
      - x
      - y
      - z
      type: string
      description: |-
        * `x` - x
        * `y` - y
        * `z` - z
    Band:
      type: object
      properties:
        name:
          type: string
          maxLength: 50
        low:
          type: number
          format: double
          nullable: true
        high:
          type: number
          format: double
          nullable: true
      required:
      - high
      - low
      - name
    BandRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 50
        low:
          type: number
          format: double
          nullable: true
        high:
          type: number
          format: double
          nullable: true
      required:
      - high
      - low
      - name
    Bands:
      type: object
      properties:
        bands:
          type: array
          items:
            $ref: '#/components/schemas/TimeInBand'
      required:
      - bands
    BatchRequest:
      type: object
      properties:
        id:
          type: string
          format: uuid
          description: Made on the device, and the same in every retry.
        start:
          type: string
          format: date-time
        channels:
          type: array
          items:
            $ref: '#/components/schemas/ChannelRequest'
          maxItems: 32
        values:
          type: array
          items:
            $ref: '#/components/schemas/ValueRequest'
          maxItems: 10000
      required:
      - id
      - start
    BatchResult:
      type: object
      properties:
        id:
          type: string
          format: uuid
          nullable: true
        status:
          $ref: '#/components/schemas/IntakeStatusEnum'
        code:
          type: string
          nullable: true
          description: invalid, corrupt, too_large, conflict, clock or erased.
        error:
          type: string
          nullable: true
        warnings:
          type: array
          items:
            type: string
      required:
      - code
      - error
      - id
      - status
      - warnings
    Battery:
      type: object
      properties:
        percent:
          type: number
          format: double
        charging:
          type: boolean
          nullable: true
        time:
          type: string
          format: date-time
      required:
      - charging
      - percent
      - time
    BatteryStrategyEnum:
      enum:
      - continuous
      - A
      - B
      type: string
      description: |-
        * `continuous` - continuous
        * `A` - A
        * `B` - B
    BeatLead:
      type: object
      properties:
        name:
          type: string
        unit:
          type: string
        values:
          type: array
          items:
            type: number
            format: double
            nullable: true
      required:
      - name
      - unit
      - values
    BeatTypeEnum:
      enum:
      - N
      - S
      - V
      - Q
      type: string
      description: |-
        * `N` - N
        * `S` - S
        * `V` - V
        * `Q` - Q
    BeatWaveforms:
      type: object
      properties:
        rate_hz:
          type: number
          format: double
        before_s:
          type: number
          format: double
          description: How long before its beat a waveform starts.
        beats:
          type: array
          items:
            type: array
            items:
              $ref: '#/components/schemas/BeatLead'
          description: The leads at each time.
      required:
      - beats
      - before_s
      - rate_hz
    Beats:
      type: object
      properties:
        origin:
          type: string
          description: '`ecg`, `rr` or `ppg`.'
        offsets:
          type: array
          items:
            type: number
            format: double
          description: Seconds from the period's start.
        intervals:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: Seconds since the beat before; null after a break.
        types:
          type: string
          description: One of N, S, V, Q for each beat.
        trusted:
          type: array
          items:
            type: boolean
      required:
      - intervals
      - offsets
      - origin
      - trusted
      - types
    BlankEnum:
      enum:
      - ''
    BlindRule:
      type: object
      properties:
        rule:
          type: string
          format: uuid
        patient:
          type: string
          format: uuid
          nullable: true
          description: Null for an organisation's default.
        title:
          type: string
        reason:
          type: string
      required:
      - patient
      - reason
      - rule
      - title
    BoardName:
      type: object
      properties:
        id:
          type: string
          format: uuid
        number:
          type: integer
        name:
          type: string
          nullable: true
          description: Null for a caller who may not see identities.
        identifiers:
          type: array
          items:
            type: string
        timezone:
          type: string
        simulated:
          type: boolean
        tile:
          nullable: true
          description: |-
            The pathway's, if there is one.

            * `rhythm` - Heart rate and rhythm
            * `readings` - Daily readings
          oneOf:
          - $ref: '#/components/schemas/FocusEnum'
          - $ref: '#/components/schemas/NullEnum'
      required:
      - id
      - identifiers
      - name
      - number
      - simulated
      - tile
      - timezone
    BoardNames:
      type: object
      properties:
        patients:
          type: array
          items:
            $ref: '#/components/schemas/BoardName'
      required:
      - patients
    BoardTile:
      type: object
      properties:
        id:
          type: string
          format: uuid
        battery:
          allOf:
          - $ref: '#/components/schemas/Battery'
          nullable: true
        resting_until:
          type: string
          format: date-time
          nullable: true
          description: The devices' settings plan no data till then.
        trend:
          type: array
          items:
            type: array
            items:
              type: number
              format: double
            maxItems: 3
            minItems: 3
          description: 'The last hour''s reliable heart rate: a minute''s start in
            epoch seconds, its lowest, its highest.'
        daily:
          allOf:
          - $ref: '#/components/schemas/DailySummary'
          nullable: true
          description: For a patient whose pathway's tile shows readings.
      required:
      - battery
      - daily
      - id
      - resting_until
      - trend
    BoardTiles:
      type: object
      properties:
        patients:
          type: array
          items:
            $ref: '#/components/schemas/BoardTile'
      required:
      - patients
    Burdens:
      type: object
      properties:
        days:
          type: array
          items:
            $ref: '#/components/schemas/DayBurden'
      required:
      - days
    CareTeam:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        name:
          type: string
          maxLength: 100
        members:
          type: array
          items:
            type: string
            format: uuid
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - id
      - name
      - version
    CareTeamRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 100
        members:
          type: array
          items:
            type: string
            format: uuid
      required:
      - name
    Carer:
      type: object
      description: '`name`, `email` and `calls_patient` are empty for a caller who
        may not see identities.'
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        patient:
          type: string
          format: uuid
        name:
          type: string
          maxLength: 200
        email:
          type: string
          format: email
          maxLength: 254
        calls_patient:
          type: string
          description: Such as `Mum`. It heads the carer's page and mail.
          maxLength: 60
        language:
          type: string
          description: Of the carer's mail. By default the server's.
          pattern: ^[a-z]{2,3}(-[a-z0-9]{2,8})?$
        told_of_falls:
          type: boolean
          description: Falls are mailed, and shown on the carer's page.
        told_of_lost_contact:
          type: boolean
          description: Lost contact and its return are mailed.
        consent_form:
          allOf:
          - $ref: '#/components/schemas/ConsentFormEnum'
          description: |-
            How the patient, or their legal representative, agreed.

            * `written` - Written
            * `spoken` - Spoken
            * `representative` - Representative
        consented_at:
          type: string
          format: date-time
        invited_by:
          type: string
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        invited_until:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: When the unused link expires.
        accepted_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: No news is mailed before this.
        viewed_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: When they last looked, to five minutes.
        ended_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        ending:
          type: string
          readOnly: true
          description: '`revoked`, `left` or `discharged`; empty until then.'
        warnings:
          type: array
          items:
            type: string
          readOnly: true
          description: Why the carer may not hear what they expect to.
      required:
      - accepted_at
      - consent_form
      - consented_at
      - created_at
      - email
      - ended_at
      - ending
      - id
      - invited_by
      - invited_until
      - name
      - patient
      - viewed_at
      - warnings
    CarerRequest:
      type: object
      description: '`name`, `email` and `calls_patient` are empty for a caller who
        may not see identities.'
      properties:
        patient:
          type: string
          format: uuid
        name:
          type: string
          minLength: 1
          maxLength: 200
        email:
          type: string
          format: email
          minLength: 1
          maxLength: 254
        calls_patient:
          type: string
          description: Such as `Mum`. It heads the carer's page and mail.
          maxLength: 60
        language:
          type: string
          minLength: 1
          description: Of the carer's mail. By default the server's.
          pattern: ^[a-z]{2,3}(-[a-z0-9]{2,8})?$
        told_of_falls:
          type: boolean
          description: Falls are mailed, and shown on the carer's page.
        told_of_lost_contact:
          type: boolean
          description: Lost contact and its return are mailed.
        consent_form:
          allOf:
          - $ref: '#/components/schemas/ConsentFormEnum'
          description: |-
            How the patient, or their legal representative, agreed.

            * `written` - Written
            * `spoken` - Spoken
            * `representative` - Representative
        consented_at:
          type: string
          format: date-time
      required:
      - consent_form
      - consented_at
      - email
      - name
      - patient
    CauseEnum:
      enum:
      - no_data
      - no_signal
      - lead_off
      - disconnected
      - battery
      - clock
      - no_ecg
      - no_values
      - not_analysed
      - failing
      - outage
      type: string
      description: |-
        * `no_data` - No data
        * `no_signal` - No reliable signal
        * `lead_off` - Lead off
        * `disconnected` - Sensor disconnected
        * `battery` - Battery low
        * `clock` - Device clock wrong
        * `no_ecg` - No usable ECG
        * `no_values` - No usable values
        * `not_analysed` - Data is not being analysed
        * `failing` - Alarms are failing for this patient
        * `outage` - Monitoring was interrupted for all patients
    ChainTest:
      type: object
      properties:
        notifications:
          type: array
          items:
            $ref: '#/components/schemas/Notification'
      required:
      - notifications
    ChainTrialRequest:
      type: object
      properties:
        care_team:
          type: string
          format: uuid
          nullable: true
    Change:
      type: object
      properties:
        type:
          allOf:
          - $ref: '#/components/schemas/ChangedEnum'
          description: |-
            `results` are the measurements and beats of a period, and `symptom` the symptoms reported in one. After an `expiry`, results and episodes before `end` are past their retention period.

            * `patient` - Patient
            * `assignment` - Assignment
            * `results` - Results
            * `episode` - Episode
            * `alarm` - Alarm
            * `report` - Report
            * `expiry` - Expiry
            * `symptom` - Symptom
        id:
          type: string
          format: uuid
          nullable: true
          description: Null for results, symptoms and an expiry.
        patient:
          type: string
          format: uuid
          nullable: true
          description: Null for what concerns all patients.
        deleted:
          type: boolean
          description: A deleted patient takes all of their data with them.
        start:
          type: string
          format: date-time
          nullable: true
          description: Of results, symptoms or an episode.
        end:
          type: string
          format: date-time
          nullable: true
      required:
      - deleted
      - end
      - id
      - patient
      - start
      - type
    ChangedEnum:
      enum:
      - patient
      - assignment
      - results
      - episode
      - alarm
      - report
      - expiry
      - symptom
      type: string
      description: |-
        * `patient` - Patient
        * `assignment` - Assignment
        * `results` - Results
        * `episode` - Episode
        * `alarm` - Alarm
        * `report` - Report
        * `expiry` - Expiry
        * `symptom` - Symptom
    ChannelKindEnum:
      enum:
      - ecg
      - ppg
      - rr
      - resp
      - acc
      - other
      type: string
      description: |-
        * `ecg` - ecg
        * `ppg` - ppg
        * `rr` - rr
        * `resp` - resp
        * `acc` - acc
        * `other` - other
    ChannelRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 100
        kind:
          allOf:
          - $ref: '#/components/schemas/ChannelKindEnum'
          description: |-
            The samples of `rr` are beat-to-beat intervals, by default in ms.

            * `ecg` - ecg
            * `ppg` - ppg
            * `rr` - rr
            * `resp` - resp
            * `acc` - acc
            * `other` - other
        rate_hz:
          type: number
          format: double
          maximum: 10000
          minimum: 0.001
        unit:
          type: string
          minLength: 1
          maxLength: 100
        gain:
          type: number
          format: double
          description: 'A physical value is (sample - baseline) × gain. Default: `1.0`.'
          x-default: 1.0
        baseline:
          type: number
          format: double
          x-default: 0.0
          description: 'Default: `0.0`.'
        encoding:
          $ref: '#/components/schemas/EncodingEnum'
        axis:
          $ref: '#/components/schemas/AxisEnum'
        placement:
          type: string
          minLength: 1
          maxLength: 100
        start:
          type: string
          format: date-time
          description: If it differs from the batch's.
        first_sample:
          type: integer
          minimum: 0
          description: A running count of samples.
        missing:
          type: array
          items:
            type: array
            items:
              type: integer
              minimum: 0
            maxItems: 2
            minItems: 2
          description: Index ranges [first, past last] of samples that were lost.
        times:
          type: string
          minLength: 1
          description: Microsecond offsets of irregular samples, like `data`.
        data:
          type: string
          minLength: 1
          description: 'The encoded samples: base64 in JSON, bytes in MessagePack.'
        source:
          type: string
          minLength: 1
          description: The sensor's hardware id.
          maxLength: 100
      required:
      - data
      - encoding
      - kind
      - name
      - rate_hz
    Claim:
      type: object
      properties:
        owner:
          type: string
          format: uuid
        owner_name:
          type: string
        handed_by:
          type: string
          format: uuid
          nullable: true
        handed_by_name:
          type: string
          nullable: true
        note:
          type: string
          readOnly: true
          description: Empty for a caller who may not see identities.
        created_at:
          type: string
          format: date-time
      required:
      - created_at
      - handed_by
      - handed_by_name
      - note
      - owner
      - owner_name
    ClaimingRequest:
      type: object
      properties:
        take_over:
          type: boolean
          description: 'Even if a colleague has claimed it. Default: `false`.'
          x-default: false
    CodedFigure:
      type: object
      properties:
        code:
          type: string
        label:
          type: string
        value:
          type: number
          format: double
        unit:
          type: string
          description: In UCUM.
      required:
      - code
      - label
      - unit
      - value
    Comparison:
      type: object
      properties:
        reference:
          $ref: '#/components/schemas/Source'
        other:
          $ref: '#/components/schemas/Source'
        agreement:
          $ref: '#/components/schemas/Agreement'
        points:
          type: array
          items:
            type: array
            items:
              type: number
              format: double
      required:
      - agreement
      - other
      - points
      - reference
    Comparisons:
      type: object
      properties:
        comparisons:
          type: array
          items:
            $ref: '#/components/schemas/Comparison'
      required:
      - comparisons
    ConsentFormEnum:
      enum:
      - written
      - spoken
      - representative
      type: string
      description: |-
        * `written` - Written
        * `spoken` - Spoken
        * `representative` - Representative
    Contact:
      type: object
      properties:
        name:
          type: string
          maxLength: 200
        relation:
          type: string
          maxLength: 100
        phone:
          type: string
          maxLength: 50
        email:
          oneOf:
          - type: string
            format: email
            maxLength: 254
          - type: string
            maxLength: 0
    ContactRequest:
      type: object
      properties:
        name:
          type: string
          maxLength: 200
        relation:
          type: string
          maxLength: 100
        phone:
          type: string
          maxLength: 50
        email:
          oneOf:
          - type: string
            format: email
            maxLength: 254
          - type: string
            maxLength: 0
    CorrectedPeriod:
      type: object
      properties:
        patient:
          type: string
          format: uuid
        device:
          type: string
          format: uuid
        hardware_id:
          type: string
        gained:
          type: boolean
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
          nullable: true
      required:
      - device
      - gained
      - hardware_id
      - patient
      - start
    Correction:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        kind:
          $ref: '#/components/schemas/CorrectionKindEnum'
        by:
          type: string
          nullable: true
          description: Who made it.
        created_at:
          type: string
          format: date-time
        undone_at:
          type: string
          format: date-time
          nullable: true
        periods:
          type: array
          items:
            $ref: '#/components/schemas/CorrectedPeriod'
          readOnly: true
          description: Only those of patients whom the caller may see.
      required:
      - by
      - id
      - kind
      - periods
    CorrectionKindEnum:
      enum:
      - assignment
      - attribution
      - swap
      - undo
      type: string
      description: |-
        * `assignment` - Assignment corrected
        * `attribution` - Data attributed
        * `swap` - Devices swapped
        * `undo` - Correction undone
    Cover:
      type: object
      properties:
        teams:
          type: array
          items:
            $ref: '#/components/schemas/TeamCover'
        failing_notifications:
          type: integer
        problems:
          type: array
          items:
            type: string
      required:
      - failing_notifications
      - problems
      - teams
    DailyRhythm:
      type: object
      properties:
        zone:
          type: string
        profile:
          $ref: '#/components/schemas/Profile'
        band:
          allOf:
          - $ref: '#/components/schemas/UsualBand'
          nullable: true
        sleep:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: The probability of sleep in each slot of the profile.
        sleep_from:
          type: string
          description: '`diary`, `rest`, or empty with neither.'
      required:
      - band
      - profile
      - sleep
      - sleep_from
      - zone
    DailySummary:
      type: object
      properties:
        readings:
          type: array
          items:
            $ref: '#/components/schemas/NewestReading'
          description: The newest reliable ones, however old.
        trend:
          type: array
          items:
            $ref: '#/components/schemas/TrendDay'
          description: Daily means of the first reading, over 14 days.
        over_dry_kg:
          type: number
          format: double
          nullable: true
          description: The newest weight less the dry weight.
        news2:
          allOf:
          - $ref: '#/components/schemas/News2'
          nullable: true
          description: Null if no part was measured in the past 24 hours.
        expected:
          type: array
          items:
            $ref: '#/components/schemas/ExpectedReading'
      required:
      - expected
      - news2
      - over_dry_kg
      - readings
      - trend
    Day:
      type: object
      properties:
        day:
          type: string
          format: date
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
        worn_s:
          type: number
          format: double
        analysable_s:
          type: number
          format: double
        lowest_hr:
          allOf:
          - $ref: '#/components/schemas/Extreme'
          nullable: true
        mean_hr:
          type: number
          format: double
          nullable: true
        highest_hr:
          allOf:
          - $ref: '#/components/schemas/Extreme'
          nullable: true
        resting_hr:
          $ref: '#/components/schemas/RestingRate'
        activity:
          allOf:
          - $ref: '#/components/schemas/ActivityDay'
          nullable: true
        af:
          $ref: '#/components/schemas/AfBurden'
        ectopy:
          $ref: '#/components/schemas/EctopicBurden'
        sdann:
          type: number
          format: double
          nullable: true
        hrv_withheld:
          type: boolean
      required:
      - activity
      - af
      - analysable_s
      - day
      - ectopy
      - end
      - highest_hr
      - hrv_withheld
      - lowest_hr
      - mean_hr
      - resting_hr
      - sdann
      - start
      - worn_s
    DayActivity:
      type: object
      properties:
        day:
          type: string
          format: date
        minutes:
          allOf:
          - $ref: '#/components/schemas/ActivityDay'
          nullable: true
        resting_hr:
          $ref: '#/components/schemas/RestingRate'
      required:
      - day
      - minutes
      - resting_hr
    DayBurden:
      type: object
      properties:
        day:
          type: string
          format: date
        af:
          $ref: '#/components/schemas/AfBurden'
        ectopy:
          $ref: '#/components/schemas/EctopicBurden'
      required:
      - af
      - day
      - ectopy
    Days:
      type: object
      properties:
        days:
          type: array
          items:
            $ref: '#/components/schemas/Day'
      required:
      - days
    DaysEnum:
      enum:
      - mon
      - tue
      - wed
      - thu
      - fri
      - sat
      - sun
      type: string
      description: |-
        * `mon` - mon
        * `tue` - tue
        * `wed` - wed
        * `thu` - thu
        * `fri` - fri
        * `sat` - sat
        * `sun` - sun
    DeliveryStateEnum:
      enum:
      - pending
      - delivered
      - failed
      type: string
      description: |-
        * `pending` - Pending
        * `delivered` - Delivered
        * `failed` - Failed
    Device:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        type:
          type: string
        hardware_id:
          type: string
          maxLength: 100
        token:
          type: string
          readOnly: true
          nullable: true
          description: Shown once.
        created_at:
          type: string
          format: date-time
          readOnly: true
        enrolled_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: When it last used an enrolment code.
        revoked_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        last_contact_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        newest_data_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        clock_offset_s:
          type: number
          format: double
          readOnly: true
          nullable: true
        battery_percent:
          type: number
          format: double
          readOnly: true
          nullable: true
        charging:
          type: boolean
          readOnly: true
          nullable: true
        battery_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        unsent:
          type: integer
          readOnly: true
          nullable: true
        paused_until:
          type: string
          format: date-time
          readOnly: true
          nullable: true
      required:
      - battery_at
      - battery_percent
      - charging
      - clock_offset_s
      - created_at
      - enrolled_at
      - hardware_id
      - id
      - last_contact_at
      - newest_data_at
      - paused_until
      - revoked_at
      - token
      - type
      - unsent
    DeviceEvent:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        device:
          type: string
          format: uuid
        kind:
          $ref: '#/components/schemas/EventKindEnum'
        time:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
          nullable: true
          description: 'Of a sleep: when the patient woke.'
        source:
          type: string
          description: The relayed sensor; empty for the device itself.
          maxLength: 100
        symptom:
          oneOf:
          - $ref: '#/components/schemas/SymptomEnum'
          - $ref: '#/components/schemas/BlankEnum'
        battery_percent:
          type: number
          format: double
          nullable: true
        charging:
          type: boolean
          nullable: true
        note:
          type: string
          nullable: true
          readOnly: true
          description: Null for a caller who may not see identities.
        received_at:
          type: string
          format: date-time
          readOnly: true
      required:
      - device
      - id
      - kind
      - note
      - received_at
      - time
    DeviceLetter:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        letter:
          type: string
          pattern: ^[A-Za-z]$
          maxLength: 1
        type:
          type: string
        may_connect:
          type: boolean
          description: Devices of this type may open a connection, known only by their
            address.
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - id
      - letter
      - type
      - version
    DeviceLetterRequest:
      type: object
      properties:
        letter:
          type: string
          minLength: 1
          pattern: ^[A-Za-z]$
          maxLength: 1
        type:
          type: string
          minLength: 1
        may_connect:
          type: boolean
          description: Devices of this type may open a connection, known only by their
            address.
      required:
      - letter
      - type
    DeviceRequest:
      type: object
      properties:
        type:
          type: string
          minLength: 1
        hardware_id:
          type: string
          minLength: 1
          maxLength: 100
      required:
      - hardware_id
      - type
    DeviceStatusRequest:
      type: object
      properties:
        battery_percent:
          type: number
          format: double
          maximum: 100
          minimum: 0
          nullable: true
        charging:
          type: boolean
          nullable: true
        unsent:
          type: integer
          minimum: 0
          description: Batches held besides this request's.
    DeviceToken:
      type: object
      properties:
        token:
          type: string
          description: Shown once.
      required:
      - token
    DeviceType:
      type: object
      description: Its `key` field is unique in the organisation, and fixed once made
        since stored data refers to it.
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        slug:
          type: string
          maxLength: 50
          pattern: ^[-a-zA-Z0-9_]+$
        name:
          type: string
          maxLength: 100
        placement:
          type: string
          description: 'Where it is worn, for channels that do not say: wrist, chest,
            waist.'
          maxLength: 32
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - id
      - name
      - slug
      - version
    DeviceTypeRequest:
      type: object
      description: Its `key` field is unique in the organisation, and fixed once made
        since stored data refers to it.
      properties:
        slug:
          type: string
          minLength: 1
          maxLength: 50
          pattern: ^[-a-zA-Z0-9_]+$
        name:
          type: string
          minLength: 1
          maxLength: 100
        placement:
          type: string
          description: 'Where it is worn, for channels that do not say: wrist, chest,
            waist.'
          maxLength: 32
      required:
      - name
      - slug
    DiaryEntry:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        patient:
          type: string
          format: uuid
        time:
          type: string
          format: date-time
        symptom:
          $ref: '#/components/schemas/SymptomEnum'
        note:
          type: string
          default: ''
          description: Empty for one who may not see identities.
          maxLength: 1000
        on_paper:
          type: boolean
          readOnly: true
          description: Staff typed it in.
        received_at:
          type: string
          format: date-time
          readOnly: true
      required:
      - id
      - on_paper
      - patient
      - received_at
      - symptom
      - time
    DiaryEntryRequest:
      type: object
      properties:
        patient:
          type: string
          format: uuid
        time:
          type: string
          format: date-time
        symptom:
          $ref: '#/components/schemas/SymptomEnum'
        note:
          type: string
          description: 'Empty for one who may not see identities. Default: `""`.'
          maxLength: 1000
          x-default: ''
      required:
      - patient
      - symptom
      - time
    Discharge:
      type: object
      properties:
        discharged_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        unsent:
          type: array
          items:
            $ref: '#/components/schemas/Unsent'
          readOnly: true
          description: Devices that may still hold data.
      required:
      - discharged_at
      - unsent
    DischargeRequest:
      type: object
      properties:
        despite_unsent:
          type: boolean
          writeOnly: true
          x-default: false
          description: 'Default: `false`.'
    DueStateEnum:
      enum:
      - done
      - due
      - overdue
      - not_today
      type: string
      description: |-
        * `done` - Done today
        * `due` - Due today
        * `overdue` - Overdue
        * `not_today` - Not due today
    EctopicBurden:
      type: object
      properties:
        beats:
          type: integer
        ventricular:
          type: integer
        supraventricular:
          type: integer
        ventricular_percent:
          type: number
          format: double
          nullable: true
        supraventricular_percent:
          type: number
          format: double
          nullable: true
      required:
      - beats
      - supraventricular
      - supraventricular_percent
      - ventricular
      - ventricular_percent
    EditActionEnum:
      enum:
      - relabel_template
      - delete_template
      - relabel_beats
      - delete_beats
      - insert_beat
      - confirm_episode
      - reject_episode
      - retype_episode
      - trim_episode
      - add_episode
      - exclude
      - measure
      - pin_strip
      type: string
      description: |-
        * `relabel_template` - Template relabelled
        * `delete_template` - Template deleted
        * `relabel_beats` - Beats relabelled
        * `delete_beats` - Beats deleted
        * `insert_beat` - Beat inserted
        * `confirm_episode` - Episode confirmed
        * `reject_episode` - Episode rejected
        * `retype_episode` - Episode retyped
        * `trim_episode` - Episode trimmed
        * `add_episode` - Episode added
        * `exclude` - Noise excluded
        * `measure` - Caliper measurement kept
        * `pin_strip` - Strip pinned
    EffortLevel:
      type: object
      properties:
        mets:
          type: integer
        minutes:
          type: integer
        median:
          type: number
          format: double
        lower_quartile:
          type: number
          format: double
        upper_quartile:
          type: number
          format: double
      required:
      - lower_quartile
      - median
      - mets
      - minutes
      - upper_quartile
    EffortResponse:
      type: object
      properties:
        levels:
          type: array
          items:
            $ref: '#/components/schemas/EffortLevel'
        minutes:
          type: integer
        approximate:
          type: boolean
        slope:
          type: number
          format: double
          nullable: true
        intercept:
          type: number
          format: double
          nullable: true
        correlation:
          type: number
          format: double
          nullable: true
        reason:
          type: string
      required:
      - approximate
      - levels
      - minutes
    EmergencyAccess:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        patient:
          type: string
          format: uuid
          readOnly: true
        number:
          type: integer
          maximum: 2147483647
          minimum: 0
          description: The patient number.
        user:
          type: string
          format: uuid
          readOnly: true
        reason:
          type: string
          nullable: true
          description: Required. Shown as null to a caller who may not see identities,
            and empty after an erasure.
          maxLength: 500
          minLength: 10
        start:
          type: string
          format: date-time
          readOnly: true
        end:
          type: string
          format: date-time
          readOnly: true
      required:
      - end
      - id
      - patient
      - reason
      - start
      - user
    EmergencyAccessRequest:
      type: object
      properties:
        number:
          type: integer
          maximum: 2147483647
          minimum: 0
          description: The patient number.
        identifier:
          type: string
          writeOnly: true
          minLength: 1
          description: A hospital number, in place of `number`.
          maxLength: 200
        reason:
          type: string
          nullable: true
          minLength: 10
          description: Required. Shown as null to a caller who may not see identities,
            and empty after an erasure.
          maxLength: 500
      required:
      - reason
    EncodingEnum:
      enum:
      - delta-zlib
      - pco
      - delta-text
      - delta-huffman
      type: string
      description: |-
        * `delta-zlib` - delta-zlib
        * `pco` - pco
        * `delta-text` - delta-text
        * `delta-huffman` - delta-huffman
    Enrolled:
      type: object
      properties:
        server_time:
          type: string
          format: date-time
        token:
          type: string
          description: Shown once.
        device:
          type: string
          format: uuid
        hardware_id:
          type: string
      required:
      - device
      - hardware_id
      - server_time
      - token
    Enrolment:
      type: object
      properties:
        code:
          type: string
          readOnly: true
          description: Works once. A newer code cancels it.
        link:
          type: string
          readOnly: true
          description: 'The QR code''s text: the server''s address and the code.'
        qr:
          type: string
          readOnly: true
          description: The QR code as a `data:` URL of an SVG image.
        expires_at:
          type: string
          format: date-time
          readOnly: true
      required:
      - code
      - expires_at
      - link
      - qr
    EnrolmentCodeRequest:
      type: object
      properties:
        code:
          type: string
          minLength: 1
          description: What follows `#` in the QR code's text.
          maxLength: 200
      required:
      - code
    EnrolmentRequest:
      type: object
      properties:
        valid_for_s:
          type: integer
          maximum: 1209600
          minimum: 10
          writeOnly: true
          x-default: 900
          description: 'Default: `900`.'
    Episode:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        kind:
          type: string
          maxLength: 32
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
        open:
          type: boolean
          description: It was still going on at `end`.
        cut_short:
          type: boolean
          description: 'It closed because the signal stopped: nobody saw it end.'
        min_rate:
          type: number
          format: double
          nullable: true
        mean_rate:
          type: number
          format: double
          nullable: true
        max_rate:
          type: number
          format: double
          nullable: true
        received_at:
          type: string
          format: date-time
        review:
          type: string
          readOnly: true
          description: '`automatic`, or `confirmed` or `added` by a reviewer.'
      required:
      - end
      - id
      - kind
      - open
      - received_at
      - review
      - start
    EpisodeEnum:
      enum:
      - pause
      - brady
      - tachy
      - af
      - vt
      - vf
      - vrun
      - svt
      - bigeminy
      - trigeminy
      - block
      - irregular_pulse
      - fall
      type: string
      description: |-
        * `pause` - Pause
        * `brady` - Bradycardia
        * `tachy` - Tachycardia
        * `af` - Atrial fibrillation
        * `vt` - Ventricular tachycardia
        * `vf` - Ventricular fibrillation
        * `vrun` - Ventricular run
        * `svt` - Supraventricular tachycardia
        * `bigeminy` - Ventricular bigeminy
        * `trigeminy` - Ventricular trigeminy
        * `block` - Heart block
        * `irregular_pulse` - Irregular pulse
        * `fall` - Fall
    Erasure:
      type: object
      properties:
        patient:
          type: string
          format: uuid
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        finished_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: Null while stored data is still being deleted.
      required:
      - created_at
      - finished_at
      - patient
    ErasureRequest:
      type: object
      properties:
        number:
          type: integer
          writeOnly: true
          description: The patient's number, as a guard against a slip.
      required:
      - number
    EscalationPolicy:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        care_team:
          type: string
          format: uuid
          nullable: true
          description: 'Null: the default.'
        lowest_priority:
          $ref: '#/components/schemas/PriorityEnum'
        steps:
          type: array
          items:
            $ref: '#/components/schemas/EscalationStep'
          maxItems: 10
        on_call:
          type: string
          format: uuid
          nullable: true
          description: The last step, at any hour.
        on_call_channel:
          type: string
          description: Told together with the on-call contact.
          maxLength: 64
        repeat_s:
          type: integer
          maximum: 86400
          minimum: 5
          description: How often the on-call step repeats.
        created_at:
          type: string
          format: date-time
          readOnly: true
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - created_at
      - id
      - version
    EscalationPolicyRequest:
      type: object
      properties:
        care_team:
          type: string
          format: uuid
          nullable: true
          description: 'Null: the default.'
        lowest_priority:
          $ref: '#/components/schemas/PriorityEnum'
        steps:
          type: array
          items:
            $ref: '#/components/schemas/EscalationStepRequest'
          maxItems: 10
        on_call:
          type: string
          format: uuid
          nullable: true
          description: The last step, at any hour.
        on_call_channel:
          type: string
          description: Told together with the on-call contact.
          maxLength: 64
        repeat_s:
          type: integer
          maximum: 86400
          minimum: 5
          description: How often the on-call step repeats.
    EscalationStep:
      type: object
      properties:
        users:
          type: array
          items:
            type: string
            format: uuid
          maxItems: 50
        team:
          type: boolean
          default: false
          description: Every member of the patient's care team.
        channels:
          type: array
          items:
            type: string
            maxLength: 64
          maxItems: 10
        wait_s:
          type: integer
          maximum: 86400
          minimum: 5
          default: 600
          description: Until the next step.
        hours:
          type: array
          items:
            $ref: '#/components/schemas/WeeklyHours'
          description: 'Empty: always.'
          maxItems: 21
    EscalationStepRequest:
      type: object
      properties:
        users:
          type: array
          items:
            type: string
            format: uuid
          maxItems: 50
        team:
          type: boolean
          description: 'Every member of the patient''s care team. Default: `false`.'
          x-default: false
        channels:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 64
          maxItems: 10
        wait_s:
          type: integer
          maximum: 86400
          minimum: 5
          description: 'Until the next step. Default: `600`.'
          x-default: 600
        hours:
          type: array
          items:
            $ref: '#/components/schemas/WeeklyHoursRequest'
          description: 'Empty: always.'
          maxItems: 21
    EventKindEnum:
      enum:
      - connected
      - disconnected
      - battery
      - symptom
      - sleep
      - answers
      - reply
      - other
      type: string
      description: |-
        * `connected` - Connected
        * `disconnected` - Disconnected
        * `battery` - Battery
        * `symptom` - Symptom
        * `sleep` - Sleep
        * `answers` - Answers to a questionnaire
        * `reply` - Message from the patient
        * `other` - Other
    EventNumber:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        number:
          type: integer
          maximum: 2147483647
          minimum: 0
        kind:
          $ref: '#/components/schemas/LoggedKindEnum'
        symptom:
          oneOf:
          - $ref: '#/components/schemas/SymptomEnum'
          - $ref: '#/components/schemas/BlankEnum'
        battery_percent:
          type: integer
          maximum: 100
          minimum: 0
          nullable: true
          description: The level that a battery event means.
        note:
          type: string
          maxLength: 200
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - id
      - kind
      - number
      - version
    EventNumberRequest:
      type: object
      properties:
        number:
          type: integer
          maximum: 2147483647
          minimum: 0
        kind:
          $ref: '#/components/schemas/LoggedKindEnum'
        symptom:
          oneOf:
          - $ref: '#/components/schemas/SymptomEnum'
          - $ref: '#/components/schemas/BlankEnum'
        battery_percent:
          type: integer
          maximum: 100
          minimum: 0
          nullable: true
          description: The level that a battery event means.
        note:
          type: string
          maxLength: 200
      required:
      - kind
      - number
    EventResult:
      type: object
      properties:
        id:
          type: string
          format: uuid
          nullable: true
        status:
          $ref: '#/components/schemas/IntakeStatusEnum'
        code:
          type: string
          nullable: true
          description: invalid, conflict, clock or erased.
        error:
          type: string
          nullable: true
      required:
      - code
      - error
      - id
      - status
    EventsAnswer:
      type: object
      properties:
        server_time:
          type: string
          format: date-time
        results:
          type: array
          items:
            $ref: '#/components/schemas/EventResult'
      required:
      - results
      - server_time
    EventsEnum:
      enum:
      - alarm.raised
      - alarm.acknowledged
      - alarm.cleared
      - alarm.revised
      - alarm.superseded
      - alarm.silenced
      - alarm.resumed
      - alarm.escalated
      - alarm.reminded
      - alarm.judged
      - alarm.noted
      - alarm.messaged
      - report.signed
      - export.finished
      - symptom.reported
      - symptom.withdrawn
      type: string
      description: |-
        * `alarm.raised` - alarm.raised
        * `alarm.acknowledged` - alarm.acknowledged
        * `alarm.cleared` - alarm.cleared
        * `alarm.revised` - alarm.revised
        * `alarm.superseded` - alarm.superseded
        * `alarm.silenced` - alarm.silenced
        * `alarm.resumed` - alarm.resumed
        * `alarm.escalated` - alarm.escalated
        * `alarm.reminded` - alarm.reminded
        * `alarm.judged` - alarm.judged
        * `alarm.noted` - alarm.noted
        * `alarm.messaged` - alarm.messaged
        * `report.signed` - report.signed
        * `export.finished` - export.finished
        * `symptom.reported` - symptom.reported
        * `symptom.withdrawn` - symptom.withdrawn
    EventsRequest:
      type: object
      properties:
        events:
          type: array
          items:
            $ref: '#/components/schemas/ReportedEventRequest'
          maxItems: 500
      required:
      - events
    Evidence:
      type: object
      properties:
        values:
          type: array
          items:
            $ref: '#/components/schemas/NamedValue'
        episodes:
          type: array
          items:
            $ref: '#/components/schemas/EvidenceEpisode'
        segments:
          type: array
          items:
            $ref: '#/components/schemas/EvidenceSegment'
          description: 30 s of ECG, or else of pulse wave, as in `waveform/`.
      required:
      - episodes
      - segments
      - values
    EvidenceEpisode:
      type: object
      properties:
        kind:
          type: string
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
        open:
          type: boolean
        min_rate:
          type: number
          format: double
          nullable: true
        mean_rate:
          type: number
          format: double
          nullable: true
        max_rate:
          type: number
          format: double
          nullable: true
      required:
      - end
      - kind
      - max_rate
      - mean_rate
      - min_rate
      - open
      - start
    EvidenceSegment:
      type: object
      properties:
        name:
          type: string
        kind:
          type: string
        start:
          type: string
          format: date-time
        rate_hz:
          type: number
          format: double
        unit:
          type: string
        gain:
          type: number
          format: double
        baseline:
          type: number
          format: double
        missing:
          type: array
          items:
            type: array
            items:
              type: integer
        times:
          type: array
          items:
            type: integer
          nullable: true
        samples:
          type: array
          items:
            type: integer
      required:
      - baseline
      - gain
      - kind
      - missing
      - name
      - rate_hz
      - samples
      - start
      - times
      - unit
    Exercise:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        patient:
          type: string
          format: uuid
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
      required:
      - end
      - id
      - patient
      - start
    ExerciseRequest:
      type: object
      properties:
        patient:
          type: string
          format: uuid
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
      required:
      - end
      - patient
      - start
    ExpectedQuestionnaire:
      type: object
      properties:
        variable:
          type: string
        label:
          type: string
        due_by:
          type: string
          description: In the patient's time zone.
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?$
        weekdays:
          type: array
          items:
            type: integer
          description: From 1 for Monday; empty for all.
        state:
          $ref: '#/components/schemas/DueStateEnum'
        last_at:
          type: string
          format: date-time
          nullable: true
          description: When it was last measured or answered.
        edition:
          type: string
          format: uuid
          description: Send it back with the answers.
        questions:
          type: array
          items:
            $ref: '#/components/schemas/AskedQuestion'
      required:
      - due_by
      - edition
      - label
      - last_at
      - questions
      - state
      - variable
      - weekdays
    ExpectedReading:
      type: object
      properties:
        variable:
          type: string
        label:
          type: string
        due_by:
          type: string
          description: In the patient's time zone.
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?$
        weekdays:
          type: array
          items:
            type: integer
          description: From 1 for Monday; empty for all.
        state:
          $ref: '#/components/schemas/DueStateEnum'
        last_at:
          type: string
          format: date-time
          nullable: true
          description: When it was last measured or answered.
        unit:
          type: string
      required:
      - due_by
      - label
      - last_at
      - state
      - unit
      - variable
      - weekdays
    Export:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        kind:
          allOf:
          - $ref: '#/components/schemas/ExportKindEnum'
          readOnly: true
        patient:
          type: string
          format: uuid
          readOnly: true
          nullable: true
        cohort:
          type: array
          items:
            type: string
            format: uuid
          readOnly: true
        start:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        end:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        variables:
          type: array
          items:
            type: string
          readOnly: true
        all_sources:
          type: boolean
          readOnly: true
        signals:
          type: boolean
          readOnly: true
        status:
          allOf:
          - $ref: '#/components/schemas/ExportStatusEnum'
          readOnly: true
        progress:
          type: number
          format: double
          readOnly: true
          description: From 0 to 1.
        error:
          type: string
          readOnly: true
        filename:
          type: string
          readOnly: true
        size:
          type: integer
          readOnly: true
          description: In bytes.
        sha256:
          type: string
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        expires_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: When it is deleted.
      required:
      - all_sources
      - cohort
      - created_at
      - end
      - error
      - expires_at
      - filename
      - id
      - kind
      - patient
      - progress
      - sha256
      - signals
      - size
      - start
      - status
      - variables
    ExportKindEnum:
      enum:
      - csv
      - edf
      - wfdb
      - research
      - everything
      type: string
      description: |-
        * `csv` - Measurements as CSV
        * `edf` - Signals as EDF+
        * `wfdb` - Signals as WFDB
        * `research` - A cohort for research
        * `everything` - Everything about a patient
    ExportOrderRequest:
      type: object
      properties:
        start:
          type: string
          format: date-time
          description: Needed for `research`; otherwise from the first data.
        end:
          type: string
          format: date-time
        kind:
          $ref: '#/components/schemas/ExportKindEnum'
        patient:
          type: string
          format: uuid
          description: For every kind but `research`.
        cohort:
          type: array
          items:
            type: string
            format: uuid
          description: 'For `research`: patients.'
          maxItems: 5000
        variables:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 64
          description: By default all.
          maxItems: 200
        all_sources:
          type: boolean
          description: Every source's values, not only the best.
        signals:
          type: boolean
          description: 'For `research`: add the signals, as WFDB.'
      required:
      - kind
    ExportStatusEnum:
      enum:
      - queued
      - running
      - ready
      - failed
      type: string
      description: |-
        * `queued` - Waiting
        * `running` - Being made
        * `ready` - Ready
        * `failed` - Failed
    Extreme:
      type: object
      properties:
        value:
          type: number
          format: double
        time:
          type: string
          format: date-time
      required:
      - time
      - value
    FallAnswerEnum:
      enum:
      - needs_help
      - all_right
      - no_fall
      type: string
      description: |-
        * `needs_help` - The patient needs help
        * `all_right` - The patient fell, and is all right
        * `no_fall` - The patient did not fall
    FallAnswerRequest:
      type: object
      properties:
        id:
          type: string
          format: uuid
          description: Made on the device, and returned with the result.
        alarm:
          type: string
          format: uuid
        answer:
          $ref: '#/components/schemas/FallAnswerEnum'
        time:
          type: string
          format: date-time
      required:
      - alarm
      - answer
      - id
      - time
    FallAnswersRequest:
      type: object
      properties:
        answers:
          type: array
          items:
            $ref: '#/components/schemas/FallAnswerRequest'
          maxItems: 100
      required:
      - answers
    Feature:
      type: object
      properties:
        name:
          type: string
        unit:
          type: string
        value:
          type: number
          format: double
          nullable: true
        reliable:
          type: boolean
        share:
          type: number
          format: double
        reason:
          type: string
      required:
      - name
      - reason
      - reliable
      - share
      - unit
      - value
    FieldProblem:
      type: object
      properties:
        field:
          type: string
        code:
          type: string
        detail:
          type: string
      required:
      - code
      - detail
      - field
    Firing:
      type: object
      properties:
        onset:
          type: string
          format: date-time
        cleared_at:
          type: string
          format: date-time
          nullable: true
        quiet:
          type: boolean
          description: It began in the rule's quiet hours.
      required:
      - cleared_at
      - onset
      - quiet
    FirstBeat:
      type: object
      properties:
        time:
          type: string
          format: date-time
          nullable: true
      required:
      - time
    FocusEnum:
      enum:
      - rhythm
      - readings
      type: string
      description: |-
        * `rhythm` - Heart rate and rhythm
        * `readings` - Daily readings
    GivenAnswer:
      type: object
      properties:
        question:
          type: string
        answer:
          type: string
          nullable: true
          description: Free text is null for a caller who may not see identities.
        points:
          type: integer
          nullable: true
      required:
      - answer
      - points
      - question
    GroupEnum:
      enum:
      - alarm
      - episode
      - disconnection
      - symptom
      - message
      - note
      - exercise
      - medication
      - reply
      type: string
      description: |-
        * `alarm` - alarm
        * `episode` - episode
        * `disconnection` - disconnection
        * `symptom` - symptom
        * `message` - message
        * `note` - note
        * `exercise` - exercise
        * `medication` - medication
        * `reply` - reply
    HandOverRequest:
      type: object
      properties:
        to:
          type: string
          format: uuid
        note:
          type: string
          maxLength: 1000
          x-default: ''
          description: 'Default: `""`.'
      required:
      - to
    Held:
      type: object
      properties:
        device:
          type: string
          format: uuid
        hardware_id:
          type: string
        batches:
          type: integer
        diary_entries:
          type: integer
          default: 0
          description: Symptoms and sleeps.
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
      required:
      - batches
      - device
      - end
      - hardware_id
      - start
    HeldUpdate:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        kind:
          allOf:
          - $ref: '#/components/schemas/HeldUpdateKindEnum'
          readOnly: true
        patient:
          type: string
          format: uuid
          readOnly: true
        survivor:
          type: string
          format: uuid
          nullable: true
          readOnly: true
          description: Another patient here who has the surviving number.
        stated:
          allOf:
          - $ref: '#/components/schemas/StatedIdentity'
          nullable: true
          readOnly: true
          description: Null for a caller who may not see identities.
        created_at:
          type: string
          format: date-time
          readOnly: true
      required:
      - created_at
      - id
      - kind
      - patient
      - stated
      - survivor
    HeldUpdateKindEnum:
      enum:
      - merge
      - mismatch
      type: string
      description: |-
        * `merge` - Merge
        * `mismatch` - Mismatch
    Identifier:
      type: object
      properties:
        system:
          type: string
          maxLength: 200
        value:
          type: string
          maxLength: 200
      required:
      - system
      - value
    IdentifierRequest:
      type: object
      properties:
        system:
          type: string
          minLength: 1
          maxLength: 200
        value:
          type: string
          minLength: 1
          maxLength: 200
      required:
      - system
      - value
    Import:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        patient:
          type: string
          format: uuid
          readOnly: true
        status:
          allOf:
          - $ref: '#/components/schemas/ImportStatusEnum'
          readOnly: true
        progress:
          type: number
          format: double
          readOnly: true
          description: From 0 to 1.
        format:
          type: string
          readOnly: true
        start:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        end:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        batches:
          type: integer
          readOnly: true
          description: How many were new.
        duplicates:
          type: integer
          readOnly: true
          description: How many were already stored.
        unanalysed:
          type: integer
          readOnly: true
          description: Batches that still wait for analysis.
        error:
          type: string
          readOnly: true
          description: Why it failed, or cannot be stored as it is.
        option:
          type: string
          description: The field that would settle it.
        notes:
          type: array
          items:
            type: string
          readOnly: true
          description: What was assumed or left out.
        preview:
          allOf:
          - $ref: '#/components/schemas/ImportPreview'
          nullable: true
          description: Set while in `preview`.
        created_at:
          type: string
          format: date-time
          readOnly: true
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - batches
      - created_at
      - duplicates
      - end
      - error
      - format
      - id
      - notes
      - option
      - patient
      - preview
      - progress
      - start
      - status
      - unanalysed
      - version
    ImportColumn:
      type: object
      properties:
        number:
          type: integer
          description: From 1. Options may use it in place of the name.
        name:
          type: string
        role:
          type: string
          description: A kind of signal, a variable, `time` or why it is unused.
        unit:
          type: string
        rate_hz:
          type: number
          format: double
      required:
      - name
      - number
      - rate_hz
      - role
      - unit
    ImportFormRequest:
      type: object
      description: Only `files` is needed. If a file leaves something open, the import
        fails and its `option` names the field.
      properties:
        channels:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 200
          description: Use only these channels.
          maxItems: 128
        columns:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 200
          description: What a column holds, as `NAME=KIND`.
          maxItems: 128
        units:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 200
          description: '`NAME=UNIT`, or `UNIT` for the columns that have none.'
          maxItems: 128
        rate_hz:
          type: number
          format: double
          maximum: 20000
          minimum: 0.001
        zone:
          type: string
          minLength: 1
          description: By default the patient's.
        start:
          type: string
          minLength: 1
          description: In `zone` unless it has an offset.
          maxLength: 40
        day_first:
          type: boolean
          nullable: true
          description: Whether 01/02 is in February.
        placement:
          type: string
          minLength: 1
          maxLength: 32
        preview:
          type: boolean
          description: 'Store nothing, and stop at the status `preview`. Default:
            `false`.'
          x-default: false
        files:
          type: array
          items:
            type: string
            format: binary
          description: 'One recording: a file, a zip, or files that belong together.
            512 MB at most.'
          maxItems: 20
          minItems: 1
      required:
      - files
    ImportPreview:
      type: object
      description: What was understood of the files. If they could not be read, only
        `columns` is filled.
      properties:
        options:
          type: object
          additionalProperties: {}
          description: Those that it was read with; `columns` and `units` are objects
            here.
        format:
          type: string
        start:
          type: string
          nullable: true
        duration_s:
          type: number
          format: double
          nullable: true
        columns:
          type: array
          items:
            $ref: '#/components/schemas/ImportColumn'
        strip:
          allOf:
          - $ref: '#/components/schemas/ImportStrip'
          nullable: true
        readings:
          type: array
          items:
            $ref: '#/components/schemas/ImportReading'
      required:
      - columns
      - duration_s
      - format
      - options
      - readings
      - start
      - strip
    ImportReading:
      type: object
      properties:
        variable:
          type: string
        time:
          type: number
          format: double
          description: Seconds from the start.
        value:
          type: number
          format: double
        unit:
          type: string
        reliable:
          type: boolean
      required:
      - reliable
      - time
      - unit
      - value
      - variable
    ImportStatusEnum:
      enum:
      - queued
      - reading
      - preview
      - stored
      - failed
      type: string
      description: |-
        * `queued` - Waiting
        * `reading` - Reading
        * `preview` - To be checked
        * `stored` - Stored
        * `failed` - Failed
    ImportStrip:
      type: object
      properties:
        name:
          type: string
        kind:
          type: string
        unit:
          type: string
        times:
          type: array
          items:
            type: number
            format: double
          description: Seconds from the start.
        values:
          type: array
          items:
            type: number
            format: double
            nullable: true
      required:
      - kind
      - name
      - times
      - unit
      - values
    IntakeStatusEnum:
      enum:
      - stored
      - duplicate
      - rejected
      type: string
      description: |-
        * `stored` - stored
        * `duplicate` - duplicate
        * `rejected` - rejected
    IntervalEnum:
      enum:
      - rr
      - pr
      - qrs
      - qt
      - other
      type: string
      description: |-
        * `rr` - rr
        * `pr` - pr
        * `qrs` - qrs
        * `qt` - qt
        * `other` - other
    IntervalPlot:
      type: object
      properties:
        counts:
          type: object
          additionalProperties:
            type: integer
          description: Beats of each type.
        row_ms:
          type: integer
        rows:
          type: integer
          description: The top one also holds every longer interval.
        cells:
          type: object
          additionalProperties:
            type: array
            items:
              type: array
              items:
                type: integer
          description: For each type, [column, row, beats].
        longest:
          type: array
          items:
            $ref: '#/components/schemas/LongInterval'
      required:
      - cells
      - counts
      - longest
      - row_ms
      - rows
    InvitedCarer:
      type: object
      description: '`name`, `email` and `calls_patient` are empty for a caller who
        may not see identities.'
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        patient:
          type: string
          format: uuid
        name:
          type: string
          maxLength: 200
        email:
          type: string
          format: email
          maxLength: 254
        calls_patient:
          type: string
          description: Such as `Mum`. It heads the carer's page and mail.
          maxLength: 60
        language:
          type: string
          description: Of the carer's mail. By default the server's.
          pattern: ^[a-z]{2,3}(-[a-z0-9]{2,8})?$
        told_of_falls:
          type: boolean
          description: Falls are mailed, and shown on the carer's page.
        told_of_lost_contact:
          type: boolean
          description: Lost contact and its return are mailed.
        consent_form:
          allOf:
          - $ref: '#/components/schemas/ConsentFormEnum'
          description: |-
            How the patient, or their legal representative, agreed.

            * `written` - Written
            * `spoken` - Spoken
            * `representative` - Representative
        consented_at:
          type: string
          format: date-time
        invited_by:
          type: string
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        invited_until:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: When the unused link expires.
        accepted_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: No news is mailed before this.
        viewed_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: When they last looked, to five minutes.
        ended_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        ending:
          type: string
          readOnly: true
          description: '`revoked`, `left` or `discharged`; empty until then.'
        warnings:
          type: array
          items:
            type: string
          readOnly: true
          description: Why the carer may not hear what they expect to.
        link:
          type: string
          readOnly: true
          description: Shown once, and mailed. It works once.
        qr:
          type: string
          readOnly: true
          description: 'The link as a QR code: an SVG in a `data:` URL.'
      required:
      - accepted_at
      - consent_form
      - consented_at
      - created_at
      - email
      - ended_at
      - ending
      - id
      - invited_by
      - invited_until
      - link
      - name
      - patient
      - qr
      - viewed_at
      - warnings
    LatestValue:
      type: object
      properties:
        time:
          type: string
          format: date-time
          description: The start of the window.
        span:
          type: number
          format: double
          description: Seconds; 0 for a spot reading.
        value:
          type: number
          format: double
          nullable: true
        reliable:
          type: boolean
        quality:
          type: number
          format: double
          description: From 0 to 1. For HRV, the share of the window that it rests
            on.
        reason:
          type: string
          description: Why it is unreliable, or `approximate`.
        origin:
          type: string
          description: The kind of signal, `device` for a ready-made value, or `staff`.
        device:
          type: string
          format: uuid
          nullable: true
        sensor:
          type: string
        received_at:
          type: string
          format: date-time
        variable:
          type: string
      required:
      - device
      - origin
      - quality
      - reason
      - received_at
      - reliable
      - sensor
      - span
      - time
      - value
      - variable
    LatestValues:
      type: object
      properties:
        values:
          type: array
          items:
            $ref: '#/components/schemas/LatestValue'
      required:
      - values
    LimitInForce:
      type: object
      properties:
        cause:
          type: string
        title:
          type: string
        enabled:
          type: boolean
        after_s:
          type: integer
        priority:
          type: string
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - after_s
      - cause
      - enabled
      - priority
      - title
      - version
    LimitsInForce:
      type: object
      properties:
        limits:
          type: array
          items:
            $ref: '#/components/schemas/LimitInForce'
      required:
      - limits
    LoadFigures:
      type: object
      properties:
        alarms:
          type: integer
        patient_days:
          type: number
          format: double
        per_patient_day:
          type: number
          format: double
          nullable: true
        silenced:
          type: integer
          description: Those that never sounded.
        late:
          type: integer
        superseded:
          type: integer
        acknowledged:
          type: integer
        median_acknowledge_s:
          type: number
          format: double
          nullable: true
          description: From sounding; late alarms are left out.
        p90_acknowledge_s:
          type: number
          format: double
          nullable: true
        judged:
          type: integer
          description: Marked true or false.
        marked_false:
          type: integer
        false_share:
          type: number
          format: double
          nullable: true
          description: Of those judged, from 0 to 1.
      required:
      - acknowledged
      - alarms
      - false_share
      - judged
      - late
      - marked_false
      - median_acknowledge_s
      - p90_acknowledge_s
      - patient_days
      - per_patient_day
      - silenced
      - superseded
    LoggedKindEnum:
      enum:
      - connected
      - disconnected
      - battery
      - symptom
      - other
      type: string
      description: |-
        * `connected` - Connected
        * `disconnected` - Disconnected
        * `battery` - Battery
        * `symptom` - Symptom
        * `other` - Other
    LongInterval:
      type: object
      properties:
        end:
          type: string
          format: date-time
        seconds:
          type: number
          format: double
      required:
      - end
      - seconds
    Measurement:
      type: object
      properties:
        time:
          type: string
          format: date-time
          description: The start of the window.
        span:
          type: number
          format: double
          description: Seconds; 0 for a spot reading.
        value:
          type: number
          format: double
          nullable: true
        reliable:
          type: boolean
        quality:
          type: number
          format: double
          description: From 0 to 1. For HRV, the share of the window that it rests
            on.
        reason:
          type: string
          description: Why it is unreliable, or `approximate`.
        origin:
          type: string
          description: The kind of signal, `device` for a ready-made value, or `staff`.
        device:
          type: string
          format: uuid
          nullable: true
        sensor:
          type: string
        received_at:
          type: string
          format: date-time
      required:
      - device
      - origin
      - quality
      - reason
      - received_at
      - reliable
      - sensor
      - span
      - time
      - value
    MedicationChange:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        patient:
          type: string
          format: uuid
        time:
          type: string
          format: date-time
          description: When it took effect; by default now.
        action:
          $ref: '#/components/schemas/MedicationChangeActionEnum'
        medicine:
          type: string
          description: Empty for a caller who may not see identities, unless they
            wrote it.
          maxLength: 200
        dose:
          type: string
          description: Such as 40 mg daily.
          maxLength: 200
        author:
          type: string
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        struck_out_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
      required:
      - action
      - author
      - created_at
      - id
      - medicine
      - patient
      - struck_out_at
    MedicationChangeActionEnum:
      enum:
      - started
      - changed
      - stopped
      type: string
      description: |-
        * `started` - Started
        * `changed` - Dose changed
        * `stopped` - Stopped
    MedicationChangeRequest:
      type: object
      properties:
        patient:
          type: string
          format: uuid
        time:
          type: string
          format: date-time
          description: When it took effect; by default now.
        action:
          $ref: '#/components/schemas/MedicationChangeActionEnum'
        medicine:
          type: string
          minLength: 1
          description: Empty for a caller who may not see identities, unless they
            wrote it.
          maxLength: 200
        dose:
          type: string
          description: Such as 40 mg daily.
          maxLength: 200
      required:
      - action
      - medicine
      - patient
    Message:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        text:
          type: string
          nullable: true
          description: Null for a caller who may not see identities.
        sender:
          type: string
          format: uuid
          readOnly: true
          nullable: true
        sender_name:
          type: string
          readOnly: true
          nullable: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        delivered_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        read_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
      required:
      - created_at
      - delivered_at
      - id
      - read_at
      - sender
      - sender_name
      - text
    MissingPart:
      type: object
      properties:
        variable:
          type: string
        label:
          type: string
        last_at:
          type: string
          format: date-time
          nullable: true
        was_abnormal:
          type: boolean
          description: It scored when it was last measured, within the past week.
      required:
      - label
      - last_at
      - variable
      - was_abnormal
    NamedValue:
      type: object
      properties:
        variable:
          type: string
        time:
          type: string
          format: date-time
        span:
          type: number
          format: double
        value:
          type: number
          format: double
          nullable: true
        reliable:
          type: boolean
        quality:
          type: number
          format: double
        reason:
          type: string
        origin:
          type: string
      required:
      - origin
      - quality
      - reason
      - reliable
      - span
      - time
      - value
      - variable
    NeedingRule:
      type: object
      properties:
        id:
          type: string
          format: uuid
        title:
          type: string
        patient:
          type: string
          format: uuid
          nullable: true
          description: Null for a default rule.
      required:
      - id
      - patient
      - title
    NewMessageRequest:
      type: object
      properties:
        text:
          type: string
          minLength: 1
          maxLength: 1000
      required:
      - text
    NewReadingRequest:
      type: object
      properties:
        variable:
          type: string
          minLength: 1
          maxLength: 64
        value:
          type: number
          format: double
        unit:
          type: string
          description: Converted to the variable's, which is the default.
          maxLength: 100
        time:
          type: string
          format: date-time
          description: When it was measured; by default now.
      required:
      - value
      - variable
    NewToken:
      type: object
      properties:
        server_time:
          type: string
          format: date-time
        token:
          type: string
          description: Shown once.
      required:
      - server_time
      - token
    NewestReading:
      type: object
      properties:
        variable:
          type: string
        label:
          type: string
        unit:
          type: string
        value:
          type: number
          format: double
        time:
          type: string
          format: date-time
      required:
      - label
      - time
      - unit
      - value
      - variable
    News2:
      type: object
      properties:
        total:
          type: integer
          description: Unless it is `complete`, the true score may be higher.
        complete:
          type: boolean
        risk:
          type: string
          description: '`high`, `medium`, `low_medium`, `low`; or, for a partial score,
            `unknown`.'
        parts:
          type: array
          items:
            $ref: '#/components/schemas/ScorePart'
        missing:
          type: array
          items:
            $ref: '#/components/schemas/MissingPart'
          description: Parts with no reliable value in the past 24 hours.
        on_oxygen:
          type: boolean
          description: From the patient's record. It adds 2 points.
        spo2_scale:
          type: integer
      required:
      - complete
      - missing
      - on_oxygen
      - parts
      - risk
      - spo2_scale
      - total
    Notification:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        alarm:
          type: string
          format: uuid
          readOnly: true
          nullable: true
        reason:
          type: string
          readOnly: true
          description: raised, escalated, reminded, resumed or test.
        step:
          type: integer
          readOnly: true
          description: Of the policy, from 1.
        user:
          type: string
          format: uuid
          readOnly: true
          nullable: true
        channel:
          type: string
          readOnly: true
          description: Empty for email.
        recipient:
          type: string
          readOnly: true
        state:
          allOf:
          - $ref: '#/components/schemas/NotificationStateEnum'
          readOnly: true
        attempts:
          type: integer
          readOnly: true
        error:
          type: string
          readOnly: true
          description: Why the last attempt failed.
        created_at:
          type: string
          format: date-time
          readOnly: true
        due_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: When the next attempt is made.
        sent_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
      required:
      - alarm
      - attempts
      - channel
      - created_at
      - due_at
      - error
      - id
      - reason
      - recipient
      - sent_at
      - state
      - step
      - user
    NotificationChannels:
      type: object
      properties:
        email:
          type: boolean
        channels:
          type: array
          items:
            type: string
      required:
      - channels
      - email
    NotificationStateEnum:
      enum:
      - pending
      - sent
      - failed
      - cancelled
      type: string
      description: |-
        * `pending` - Pending
        * `sent` - Sent
        * `failed` - Failed
        * `cancelled` - Cancelled
    NullEnum:
      enum:
      - null
    Organisation:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        slug:
          type: string
          readOnly: true
          pattern: ^[-a-zA-Z0-9_]+$
        name:
          type: string
          maxLength: 200
        timezone:
          type: string
          maxLength: 64
        emergency_number:
          description: The patient's app tells them to call it after an alarming symptom.
          oneOf:
          - type: string
            pattern: ^\+?[0-9][0-9 ]+$
            maxLength: 20
          - type: string
            maxLength: 0
        methods:
          type: object
          additionalProperties:
            type: string
            maxLength: 60
          description: 'Published methods to use in place of the defaults. detector:
            manso, engelse-zeelenberg, laredo; quality: orphanidou, laredo-sqi; timing:
            slak-kosec; hrv: eguchi, eguchi-fail-soft, eguchi-deletion, eguchi-replacement,
            eguchi-fail-soft-deletion, eguchi-fail-soft-replacement; mets: crouter-2010,
            crouter-2006.'
        requires_second_factor:
          type: boolean
          description: Staff who signed in without a second factor are signed out,
            and must set one up.
        session_timeout_minutes:
          type: integer
          maximum: 720
          minimum: 5
          description: How long a browser stays signed in while nobody uses it.
        signal_retention_days:
          type: integer
          maximum: 36500
          minimum: 1
          nullable: true
          description: For raw signal and alarms' strips. Empty keeps them.
        values_retention_days:
          type: integer
          maximum: 36500
          minimum: 1
          nullable: true
          description: For measurements, beats, episodes and summaries. Empty keeps
            them.
        record_retention_days:
          type: integer
          maximum: 36500
          minimum: 1
          nullable: true
          description: For alarms, notes, diaries, messages and reports. Empty keeps
            them.
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - id
      - name
      - slug
      - version
    Overview:
      type: object
      properties:
        days:
          type: array
          items:
            $ref: '#/components/schemas/Day'
        variables:
          type: array
          items:
            $ref: '#/components/schemas/VariableBands'
      required:
      - days
      - variables
    OwnSettings:
      type: object
      description: Settings that differ from the inherited ones. Null takes one away.
      properties:
        sensors:
          type: array
          items:
            $ref: '#/components/schemas/Sensor'
          nullable: true
          description: The sensors to connect.
          maxItems: 20
        variables:
          type: array
          items:
            $ref: '#/components/schemas/WantedVariable'
          nullable: true
          description: The ready-made values to send; empty for all.
          maxItems: 50
        rates_hz:
          type: object
          additionalProperties:
            type: number
            format: double
            maximum: 10000
            minimum: 0.001
          nullable: true
          description: The sampling rate for each kind of channel; the sensor's own
            where none is named.
        upload_period_s:
          type: integer
          maximum: 3600
          minimum: 1
          nullable: true
        raw_signal:
          type: boolean
          nullable: true
        battery_strategy:
          nullable: true
          description: |-
            A and B take one reading in 5 minutes.

            * `continuous` - continuous
            * `A` - A
            * `B` - B
          oneOf:
          - $ref: '#/components/schemas/BatteryStrategyEnum'
          - $ref: '#/components/schemas/NullEnum'
    PaginatedAlarmList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Alarm'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedAlarmLogEntryList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/AlarmLogEntry'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedAnswerSetList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/AnswerSet'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedAssignmentList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Assignment'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedAuditEntryList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/AuditEntry'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedCareTeamList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/CareTeam'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedCarerList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Carer'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedChangeList:
      type: object
      required:
      - results
      - next
      - cursor
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Change'
        next:
          type: string
          format: uri
          nullable: true
        cursor:
          type: string
          description: Give it as `since` next time.
          example: '7'
    PaginatedCorrectionList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Correction'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedDeviceEventList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/DeviceEvent'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedDeviceLetterList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/DeviceLetter'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedDeviceList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Device'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedDeviceTypeList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/DeviceType'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedDiaryEntryList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/DiaryEntry'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedEmergencyAccessList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/EmergencyAccess'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedEpisodeList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Episode'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedErasureList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Erasure'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedEscalationPolicyList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/EscalationPolicy'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedEventNumberList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/EventNumber'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedExerciseList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Exercise'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedExportList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Export'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedHeldList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Held'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedHeldUpdateList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/HeldUpdate'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedImportList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Import'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedMeasurementList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Measurement'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedMedicationChangeList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/MedicationChange'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedMessageList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Message'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedNamedValueList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/NamedValue'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedNotificationList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Notification'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedPathwayList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Pathway'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedPatientList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Patient'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedPatientNoteList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/PatientNote'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedQuestionnaireList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Questionnaire'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedRecordEditList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/RecordEdit'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedRelayedList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Relayed'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedReportList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Report'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedReportMessageList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/ReportMessage'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedRoundRowList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/RoundRow'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedRuleList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Rule'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedSensorStopList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/SensorStop'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedShelfList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Shelf'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedSignerList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Signer'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedTaskList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Task'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedTechnicalLimitList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/TechnicalLimit'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedTemplateList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Template'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedTokenList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Token'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedUserList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/User'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedVariableLetterList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/VariableLetter'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedVariableList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Variable'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedWardList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Ward'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedWebhookDeliveryList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/WebhookDelivery'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedWebhookList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/Webhook'
        next:
          type: string
          format: uri
          nullable: true
    PaginatedWorklistEntryList:
      type: object
      required:
      - results
      - next
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/WorklistEntry'
        next:
          type: string
          format: uri
          nullable: true
    PasswordLink:
      type: object
      properties:
        emailed:
          type: boolean
        error:
          type: string
          description: Why it was not emailed.
        link:
          type: string
          nullable: true
          description: Given only if it was not emailed. Pass it on yourself.
        expires_at:
          type: string
          format: date-time
      required:
      - emailed
      - error
      - expires_at
      - link
    PatchedAssignmentRequest:
      type: object
      properties:
        patient:
          type: string
          format: uuid
        device:
          type: string
          format: uuid
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
          nullable: true
    PatchedCareTeamRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 100
        members:
          type: array
          items:
            type: string
            format: uuid
    PatchedConclusionRequest:
      type: object
      properties:
        order_number:
          type: string
          description: The hospital's number for the request.
          maxLength: 100
        indication:
          type: string
          maxLength: 1000
        referrer:
          type: string
          maxLength: 1000
        medication:
          type: string
          description: If it is empty, the report lists the medication that is recorded
            for the patient.
          maxLength: 1000
        pacemaker:
          type: string
          maxLength: 1000
        underlying_rhythm:
          type: string
          maxLength: 1000
        conclusion:
          type: string
          maxLength: 10000
    PatchedDeviceLetterRequest:
      type: object
      properties:
        letter:
          type: string
          minLength: 1
          pattern: ^[A-Za-z]$
          maxLength: 1
        type:
          type: string
          minLength: 1
        may_connect:
          type: boolean
          description: Devices of this type may open a connection, known only by their
            address.
    PatchedDeviceTypeRequest:
      type: object
      description: Its `key` field is unique in the organisation, and fixed once made
        since stored data refers to it.
      properties:
        slug:
          type: string
          minLength: 1
          maxLength: 50
          pattern: ^[-a-zA-Z0-9_]+$
        name:
          type: string
          minLength: 1
          maxLength: 100
        placement:
          type: string
          description: 'Where it is worn, for channels that do not say: wrist, chest,
            waist.'
          maxLength: 32
    PatchedEscalationPolicyRequest:
      type: object
      properties:
        care_team:
          type: string
          format: uuid
          nullable: true
          description: 'Null: the default.'
        lowest_priority:
          $ref: '#/components/schemas/PriorityEnum'
        steps:
          type: array
          items:
            $ref: '#/components/schemas/EscalationStepRequest'
          maxItems: 10
        on_call:
          type: string
          format: uuid
          nullable: true
          description: The last step, at any hour.
        on_call_channel:
          type: string
          description: Told together with the on-call contact.
          maxLength: 64
        repeat_s:
          type: integer
          maximum: 86400
          minimum: 5
          description: How often the on-call step repeats.
    PatchedEventNumberRequest:
      type: object
      properties:
        number:
          type: integer
          maximum: 2147483647
          minimum: 0
        kind:
          $ref: '#/components/schemas/LoggedKindEnum'
        symptom:
          oneOf:
          - $ref: '#/components/schemas/SymptomEnum'
          - $ref: '#/components/schemas/BlankEnum'
        battery_percent:
          type: integer
          maximum: 100
          minimum: 0
          nullable: true
          description: The level that a battery event means.
        note:
          type: string
          maxLength: 200
    PatchedImportOptionsRequest:
      type: object
      description: How to read the files. Options that are left out are worked out
        from them.
      properties:
        channels:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 200
          description: Use only these channels.
          maxItems: 128
        columns:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 200
          description: What a column holds, as `NAME=KIND`.
          maxItems: 128
        units:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 200
          description: '`NAME=UNIT`, or `UNIT` for the columns that have none.'
          maxItems: 128
        rate_hz:
          type: number
          format: double
          maximum: 20000
          minimum: 0.001
        zone:
          type: string
          minLength: 1
          description: By default the patient's.
        start:
          type: string
          minLength: 1
          description: In `zone` unless it has an offset.
          maxLength: 40
        day_first:
          type: boolean
          nullable: true
          description: Whether 01/02 is in February.
        placement:
          type: string
          minLength: 1
          maxLength: 32
        preview:
          type: boolean
          description: 'Store nothing, and stop at the status `preview`. Default:
            `false`.'
          x-default: false
    PatchedOrganisationRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 200
        timezone:
          type: string
          minLength: 1
          maxLength: 64
        emergency_number:
          description: The patient's app tells them to call it after an alarming symptom.
          oneOf:
          - type: string
            pattern: ^\+?[0-9][0-9 ]+$
            maxLength: 20
          - type: string
            maxLength: 0
        methods:
          type: object
          additionalProperties:
            type: string
            minLength: 1
            maxLength: 60
          description: 'Published methods to use in place of the defaults. detector:
            manso, engelse-zeelenberg, laredo; quality: orphanidou, laredo-sqi; timing:
            slak-kosec; hrv: eguchi, eguchi-fail-soft, eguchi-deletion, eguchi-replacement,
            eguchi-fail-soft-deletion, eguchi-fail-soft-replacement; mets: crouter-2010,
            crouter-2006.'
        requires_second_factor:
          type: boolean
          description: Staff who signed in without a second factor are signed out,
            and must set one up.
        session_timeout_minutes:
          type: integer
          maximum: 720
          minimum: 5
          description: How long a browser stays signed in while nobody uses it.
        signal_retention_days:
          type: integer
          maximum: 36500
          minimum: 1
          nullable: true
          description: For raw signal and alarms' strips. Empty keeps them.
        values_retention_days:
          type: integer
          maximum: 36500
          minimum: 1
          nullable: true
          description: For measurements, beats, episodes and summaries. Empty keeps
            them.
        record_retention_days:
          type: integer
          maximum: 36500
          minimum: 1
          nullable: true
          description: For alarms, notes, diaries, messages and reports. Empty keeps
            them.
    PatchedOwnSettingsRequest:
      type: object
      description: Settings that differ from the inherited ones. Null takes one away.
      properties:
        sensors:
          type: array
          items:
            $ref: '#/components/schemas/SensorRequest'
          nullable: true
          description: The sensors to connect.
          maxItems: 20
        variables:
          type: array
          items:
            $ref: '#/components/schemas/WantedVariableRequest'
          nullable: true
          description: The ready-made values to send; empty for all.
          maxItems: 50
        rates_hz:
          type: object
          additionalProperties:
            type: number
            format: double
            maximum: 10000
            minimum: 0.001
          nullable: true
          description: The sampling rate for each kind of channel; the sensor's own
            where none is named.
        upload_period_s:
          type: integer
          maximum: 3600
          minimum: 1
          nullable: true
        raw_signal:
          type: boolean
          nullable: true
        battery_strategy:
          nullable: true
          description: |-
            A and B take one reading in 5 minutes.

            * `continuous` - continuous
            * `A` - A
            * `B` - B
          oneOf:
          - $ref: '#/components/schemas/BatteryStrategyEnum'
          - $ref: '#/components/schemas/NullEnum'
    PatchedPathwayRequest:
      type: object
      properties:
        slug:
          type: string
          minLength: 1
          maxLength: 50
          pattern: ^[-a-zA-Z0-9_]+$
        name:
          type: string
          minLength: 1
          maxLength: 100
        offered:
          type: boolean
          description: Whether more patients can be put on it.
        tile:
          $ref: '#/components/schemas/FocusEnum'
        report:
          $ref: '#/components/schemas/FocusEnum'
        variables:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 64
            pattern: ^[-a-zA-Z0-9_]+$
          description: The readings to show. The first has the trend.
          maxItems: 12
        copy_of:
          type: string
          minLength: 1
          writeOnly: true
          nullable: true
          description: A new pathway starts with its rules and limits.
    PatchedPatientRequest:
      type: object
      description: The identity fields are null for a caller who may not see identities.
      properties:
        name:
          type: string
          nullable: true
          minLength: 1
          maxLength: 200
        birth_date:
          type: string
          format: date
          nullable: true
        sex:
          nullable: true
          oneOf:
          - $ref: '#/components/schemas/SexEnum'
          - $ref: '#/components/schemas/NullEnum'
        identifiers:
          type: array
          items:
            $ref: '#/components/schemas/IdentifierRequest'
          nullable: true
          maxItems: 20
        contacts:
          type: array
          items:
            $ref: '#/components/schemas/ContactRequest'
          nullable: true
          maxItems: 20
        diagnoses:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 500
          nullable: true
          maxItems: 100
        timezone:
          type: string
          minLength: 1
          maxLength: 64
        ward:
          type: string
          format: uuid
          nullable: true
        care_team:
          type: string
          format: uuid
          nullable: true
        simulated:
          type: boolean
          description: The data is simulated or replayed, not a person's own.
        permanent_af:
          type: boolean
          description: AF raises no alarm.
        consented_at:
          type: string
          format: date-time
          nullable: true
        pathway:
          type: string
          minLength: 1
          nullable: true
          description: '`heart-failure`, `arrhythmia` or your own.'
        dry_weight_kg:
          type: number
          format: double
          maximum: 500
          minimum: 1
          nullable: true
          description: The weight with no excess fluid, from which `weight_over_dry`
            is counted.
        on_oxygen:
          type: boolean
          description: On oxygen at home, for NEWS2.
        hypercapnic:
          type: boolean
          description: The target SpO2 is 88 to 92%, so NEWS2 uses its scale 2.
    PatchedQuestionnaireRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 100
        variable:
          type: string
          minLength: 1
          description: The name of the new variable that holds its score.
          maxLength: 64
          pattern: ^[-a-zA-Z0-9_]+$
        questions:
          type: array
          items:
            $ref: '#/components/schemas/QuestionRequest'
          maxItems: 50
          minItems: 1
    PatchedRuleRequest:
      type: object
      description: Without `kind`, it follows from `episode`, `symptom`, `within_days`
        or `due_by`, and is otherwise `threshold`.
      properties:
        patient:
          type: string
          format: uuid
          nullable: true
          description: Null for the organisation's default.
        kind:
          $ref: '#/components/schemas/RuleKindEnum'
        enabled:
          type: boolean
          description: A patient's rule that is off switches its default off too.
        variable:
          type: string
          maxLength: 64
        episode:
          oneOf:
          - $ref: '#/components/schemas/EpisodeEnum'
          - $ref: '#/components/schemas/BlankEnum'
        symptom:
          oneOf:
          - $ref: '#/components/schemas/SymptomEnum'
          - $ref: '#/components/schemas/BlankEnum'
        relation:
          description: |-
            In a change rule, `>` is a rise and `<` a fall.

            * `<` - below
            * `>` - above
            * `=` - equal to
          oneOf:
          - $ref: '#/components/schemas/RelationEnum'
          - $ref: '#/components/schemas/BlankEnum'
        threshold:
          type: number
          format: double
          nullable: true
          description: In a change rule, the size of the change.
        duration_s:
          type: integer
          maximum: 86400
          minimum: 0
        hysteresis:
          type: number
          format: double
          minimum: 0
          description: How far back past the threshold a value must come.
        clear_after_s:
          type: integer
          maximum: 86400
          minimum: 0
          description: How long the condition must stay away before the alarm clears.
        activity_relation:
          oneOf:
          - $ref: '#/components/schemas/RelationEnum'
          - $ref: '#/components/schemas/BlankEnum'
        activity_mets:
          type: number
          format: double
          maximum: 25
          minimum: 0
          nullable: true
        within_days:
          type: integer
          maximum: 30
          minimum: 1
          nullable: true
        due_by:
          type: string
          nullable: true
          description: When a daily reading is missed, in the patient's zone.
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?$
        priority:
          $ref: '#/components/schemas/PriorityEnum'
        quiet_from:
          type: string
          nullable: true
          description: In the patient's zone. Never for high priority.
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?$
        quiet_until:
          type: string
          nullable: true
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?$
        remind_after_s:
          type: integer
          maximum: 604800
          minimum: 0
          nullable: true
          description: Null for the priority's usual time; 0 for never.
        patient_message:
          type: string
          description: Sent to the patient's phone. A patient's own is shown as empty
            without the right to see identities.
          maxLength: 500
        replaces:
          type: string
          format: uuid
          nullable: true
          description: The one default that a patient's rule stands in for. With null,
            it is every default on its subject.
        pathway:
          type: string
          minLength: 1
          nullable: true
          description: Makes it a default of this pathway only.
        weekdays:
          type: array
          items:
            type: integer
            maximum: 7
            minimum: 1
          description: The days on which a reading is due, from 1 for Monday. Empty
            for every day.
          maxItems: 7
    PatchedTaskRequest:
      type: object
      properties:
        patient:
          type: string
          format: uuid
        text:
          type: string
          minLength: 1
          description: Empty for a caller who may not see identities, unless they
            wrote it.
          maxLength: 1000
        owner:
          type: string
          format: uuid
          description: By default the caller.
        due_at:
          type: string
          format: date-time
        done:
          type: boolean
    PatchedUrgentCriteriaRequest:
      type: object
      properties:
        pause_s:
          type: number
          format: double
          maximum: 86400
          minimum: 0
          nullable: true
          description: A pause of at least this many seconds.
        vt_s:
          type: number
          format: double
          maximum: 86400
          minimum: 0
          nullable: true
          description: VT of at least this many seconds. VF is always urgent.
        new_af_s:
          type: number
          format: double
          maximum: 86400
          minimum: 0
          nullable: true
          description: AF of at least this many seconds, unless it is permanent or
            was seen before.
        brady_bpm:
          type: number
          format: double
          maximum: 350
          minimum: 0
          nullable: true
          description: Bradycardia whose mean rate is under this.
        tachy_bpm:
          type: number
          format: double
          maximum: 350
          minimum: 0
          nullable: true
          description: Tachycardia whose mean rate is over this.
        block:
          type: boolean
          description: Second or third degree block.
        faint:
          type: boolean
          description: A faint in the patient's diary.
        readings:
          type: array
          items:
            $ref: '#/components/schemas/ReadingLimitsRequest'
          description: Limits for imported readings, in each variable's unit.
          maxItems: 50
    PatchedUserRequest:
      type: object
      properties:
        email:
          type: string
          format: email
          minLength: 1
          maxLength: 254
        name:
          type: string
          maxLength: 200
        role:
          $ref: '#/components/schemas/RoleEnum'
        sees_identity:
          type: boolean
          description: May see patients' names and other identity.
        is_active:
          type: boolean
        password:
          type: string
          writeOnly: true
          minLength: 1
          maxLength: 200
    PatchedVariableLetterRequest:
      type: object
      properties:
        letter:
          type: string
          minLength: 1
          pattern: ^[a-z]$
          maxLength: 1
        variable:
          type: string
          minLength: 1
    PatchedVariableRequest:
      type: object
      description: Its `key` field is unique in the organisation, and fixed once made
        since stored data refers to it.
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 64
          pattern: ^[-a-zA-Z0-9_]+$
        label:
          type: string
          minLength: 1
          maxLength: 100
        unit:
          type: string
          maxLength: 32
        minimum:
          type: number
          format: double
          nullable: true
        maximum:
          type: number
          format: double
          nullable: true
        colour:
          type: string
          minLength: 1
          pattern: ^#[0-9a-fA-F]{6}$
          maxLength: 7
        bands:
          type: array
          items:
            $ref: '#/components/schemas/BandRequest'
          maxItems: 20
    PatchedWardRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 100
    PatchedWebhookRequest:
      type: object
      properties:
        url:
          type: string
          minLength: 1
          description: A public https address, or one in a network that the operator
            allows.
          maxLength: 2000
        description:
          type: string
          maxLength: 200
        events:
          type: array
          items:
            $ref: '#/components/schemas/EventsEnum'
          description: Empty for all.
          maxItems: 50
        enabled:
          type: boolean
    Pathway:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        slug:
          type: string
          maxLength: 50
          pattern: ^[-a-zA-Z0-9_]+$
        name:
          type: string
          maxLength: 100
        offered:
          type: boolean
          description: Whether more patients can be put on it.
        tile:
          $ref: '#/components/schemas/FocusEnum'
        report:
          $ref: '#/components/schemas/FocusEnum'
        variables:
          type: array
          items:
            type: string
            maxLength: 64
            pattern: ^[-a-zA-Z0-9_]+$
          description: The readings to show. The first has the trend.
          maxItems: 12
        created_at:
          type: string
          format: date-time
          readOnly: true
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - created_at
      - id
      - name
      - slug
      - version
    PathwayRequest:
      type: object
      properties:
        slug:
          type: string
          minLength: 1
          maxLength: 50
          pattern: ^[-a-zA-Z0-9_]+$
        name:
          type: string
          minLength: 1
          maxLength: 100
        offered:
          type: boolean
          description: Whether more patients can be put on it.
        tile:
          $ref: '#/components/schemas/FocusEnum'
        report:
          $ref: '#/components/schemas/FocusEnum'
        variables:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 64
            pattern: ^[-a-zA-Z0-9_]+$
          description: The readings to show. The first has the trend.
          maxItems: 12
        copy_of:
          type: string
          minLength: 1
          writeOnly: true
          nullable: true
          description: A new pathway starts with its rules and limits.
      required:
      - name
      - slug
    Patient:
      type: object
      description: The identity fields are null for a caller who may not see identities.
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        number:
          type: integer
          readOnly: true
          description: Short, and unique in the organisation.
        name:
          type: string
          nullable: true
          maxLength: 200
        birth_date:
          type: string
          format: date
          nullable: true
        sex:
          nullable: true
          oneOf:
          - $ref: '#/components/schemas/SexEnum'
          - $ref: '#/components/schemas/NullEnum'
        identifiers:
          type: array
          items:
            $ref: '#/components/schemas/Identifier'
          nullable: true
          maxItems: 20
        contacts:
          type: array
          items:
            $ref: '#/components/schemas/Contact'
          nullable: true
          maxItems: 20
        diagnoses:
          type: array
          items:
            type: string
            maxLength: 500
          nullable: true
          maxItems: 100
        timezone:
          type: string
          maxLength: 64
        ward:
          type: string
          format: uuid
          nullable: true
        care_team:
          type: string
          format: uuid
          nullable: true
        simulated:
          type: boolean
          description: The data is simulated or replayed, not a person's own.
        created_at:
          type: string
          format: date-time
          readOnly: true
        permanent_af:
          type: boolean
          description: AF raises no alarm.
        consented_at:
          type: string
          format: date-time
          nullable: true
        discharged_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        pathway:
          type: string
          nullable: true
          description: '`heart-failure`, `arrhythmia` or your own.'
        dry_weight_kg:
          type: number
          format: double
          maximum: 500
          minimum: 1
          nullable: true
          description: The weight with no excess fluid, from which `weight_over_dry`
            is counted.
        on_oxygen:
          type: boolean
          description: On oxygen at home, for NEWS2.
        hypercapnic:
          type: boolean
          description: The target SpO2 is 88 to 92%, so NEWS2 uses its scale 2.
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - birth_date
      - created_at
      - discharged_at
      - id
      - name
      - number
      - sex
      - timezone
      - version
    PatientNote:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        time:
          type: string
          format: date-time
          description: The moment that it is about; by default now.
        text:
          type: string
          description: Empty for a caller who may not see identities.
          maxLength: 5000
        author:
          type: string
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
      required:
      - author
      - created_at
      - id
      - text
    PatientNoteRequest:
      type: object
      properties:
        time:
          type: string
          format: date-time
          description: The moment that it is about; by default now.
        text:
          type: string
          minLength: 1
          description: Empty for a caller who may not see identities.
          maxLength: 5000
      required:
      - text
    PatientRequest:
      type: object
      description: The identity fields are null for a caller who may not see identities.
      properties:
        name:
          type: string
          nullable: true
          minLength: 1
          maxLength: 200
        birth_date:
          type: string
          format: date
          nullable: true
        sex:
          nullable: true
          oneOf:
          - $ref: '#/components/schemas/SexEnum'
          - $ref: '#/components/schemas/NullEnum'
        identifiers:
          type: array
          items:
            $ref: '#/components/schemas/IdentifierRequest'
          nullable: true
          maxItems: 20
        contacts:
          type: array
          items:
            $ref: '#/components/schemas/ContactRequest'
          nullable: true
          maxItems: 20
        diagnoses:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 500
          nullable: true
          maxItems: 100
        timezone:
          type: string
          minLength: 1
          maxLength: 64
        ward:
          type: string
          format: uuid
          nullable: true
        care_team:
          type: string
          format: uuid
          nullable: true
        simulated:
          type: boolean
          description: The data is simulated or replayed, not a person's own.
        permanent_af:
          type: boolean
          description: AF raises no alarm.
        consented_at:
          type: string
          format: date-time
          nullable: true
        pathway:
          type: string
          minLength: 1
          nullable: true
          description: '`heart-failure`, `arrhythmia` or your own.'
        dry_weight_kg:
          type: number
          format: double
          maximum: 500
          minimum: 1
          nullable: true
          description: The weight with no excess fluid, from which `weight_over_dry`
            is counted.
        on_oxygen:
          type: boolean
          description: On oxygen at home, for NEWS2.
        hypercapnic:
          type: boolean
          description: The target SpO2 is 88 to 92%, so NEWS2 uses its scale 2.
      required:
      - birth_date
      - name
      - sex
      - timezone
    Point:
      type: object
      properties:
        time:
          type: string
          format: date-time
        minimum:
          type: number
          format: double
          nullable: true
        maximum:
          type: number
          format: double
          nullable: true
        mean:
          type: number
          format: double
          nullable: true
        reliable:
          type: integer
          description: How many values the figures rest on.
        count:
          type: integer
          description: How many values there are, reliable or not.
      required:
      - count
      - maximum
      - mean
      - minimum
      - reliable
      - time
    Preview:
      type: object
      properties:
        title:
          type: string
        warnings:
          type: array
          items:
            type: string
        replaced:
          type: array
          items:
            type: string
            format: uuid
          description: The defaults that it would take out of force for the patient.
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
        count:
          type: integer
          description: How often the rule would have fired.
        days_with_data:
          type: integer
          description: A count of 0 says little if this is low.
        alarms:
          type: array
          items:
            $ref: '#/components/schemas/Firing'
          description: The newest 200.
      required:
      - alarms
      - count
      - days_with_data
      - end
      - replaced
      - start
      - title
      - warnings
    PriorityEnum:
      enum:
      - low
      - medium
      - high
      type: string
      description: |-
        * `low` - Low
        * `medium` - Medium
        * `high` - High
    Problem:
      type: object
      properties:
        type:
          type: string
        title:
          type: string
        status:
          type: integer
        code:
          type: string
        detail:
          type: string
        errors:
          type: array
          items:
            $ref: '#/components/schemas/FieldProblem'
      required:
      - code
      - detail
      - status
      - title
      - type
    Profile:
      type: object
      properties:
        days:
          type: integer
        hours:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: The middle of each five-minute slot, on the patient's clock.
        counts:
          type: array
          items:
            type: integer
          description: Days with data in each slot.
        mean:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: In bpm.
        error:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: The standard error, between days.
        smoothed:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: The mean, low-passed at 5e-5 Hz.
        smoothed_error:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: The error, smoothed alike.
        reliable:
          type: boolean
        reason:
          type: string
          description: What is lacking, if it is not reliable.
        minimum:
          allOf:
          - $ref: '#/components/schemas/Anchor'
          nullable: true
        rise:
          allOf:
          - $ref: '#/components/schemas/Rise'
          nullable: true
        maxima:
          type: array
          items:
            $ref: '#/components/schemas/Anchor'
        model:
          allOf:
          - $ref: '#/components/schemas/ProfileModel'
          nullable: true
      required:
      - counts
      - days
      - error
      - hours
      - maxima
      - mean
      - minimum
      - model
      - reason
      - reliable
      - rise
      - smoothed
      - smoothed_error
    ProfileModel:
      type: object
      properties:
        name:
          type: string
        order:
          type: integer
        coefficients:
          type: object
          additionalProperties:
            type: number
            format: double
        adjusted_r2:
          type: number
          format: double
        rmse:
          type: number
          format: double
          description: Against the smoothed profile.
        rmse_of_mean:
          type: number
          format: double
          description: Against the profile before smoothing.
        curve:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: The model in each slot.
      required:
      - adjusted_r2
      - coefficients
      - curve
      - name
      - order
      - rmse
      - rmse_of_mean
    Question:
      type: object
      properties:
        text:
          type: string
          maxLength: 500
        choices:
          type: array
          items:
            $ref: '#/components/schemas/ScoredChoice'
          description: Empty for free text, which is not scored.
          maxItems: 12
      required:
      - choices
      - text
    QuestionRequest:
      type: object
      properties:
        text:
          type: string
          minLength: 1
          maxLength: 500
        choices:
          type: array
          items:
            $ref: '#/components/schemas/ScoredChoiceRequest'
          description: Empty for free text, which is not scored.
          maxItems: 12
      required:
      - choices
      - text
    Questionnaire:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        name:
          type: string
          maxLength: 100
        variable:
          type: string
          description: The name of the new variable that holds its score.
          maxLength: 64
          pattern: ^[-a-zA-Z0-9_]+$
        questions:
          type: array
          items:
            $ref: '#/components/schemas/Question'
          maxItems: 50
          minItems: 1
        edition:
          type: string
          format: uuid
          readOnly: true
          description: New whenever the questions change.
        created_at:
          type: string
          format: date-time
          readOnly: true
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - created_at
      - edition
      - id
      - name
      - questions
      - variable
      - version
    QuestionnaireRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 100
        variable:
          type: string
          minLength: 1
          description: The name of the new variable that holds its score.
          maxLength: 64
          pattern: ^[-a-zA-Z0-9_]+$
        questions:
          type: array
          items:
            $ref: '#/components/schemas/QuestionRequest'
          maxItems: 50
          minItems: 1
      required:
      - name
      - questions
      - variable
    ReadingLimits:
      type: object
      properties:
        variable:
          type: string
          maxLength: 64
          pattern: ^[-a-zA-Z0-9_]+$
        below:
          type: number
          format: double
          nullable: true
        above:
          type: number
          format: double
          nullable: true
      required:
      - variable
    ReadingLimitsRequest:
      type: object
      properties:
        variable:
          type: string
          minLength: 1
          maxLength: 64
          pattern: ^[-a-zA-Z0-9_]+$
        below:
          type: number
          format: double
          nullable: true
        above:
          type: number
          format: double
          nullable: true
      required:
      - variable
    ReceiptsRequest:
      type: object
      properties:
        delivered:
          type: array
          items:
            type: string
            format: uuid
          maxItems: 1000
        read:
          type: array
          items:
            type: string
            format: uuid
          maxItems: 1000
    RecordEdit:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        action:
          allOf:
          - $ref: '#/components/schemas/EditActionEnum'
          readOnly: true
        action_label:
          type: string
          description: The action in words.
        start:
          type: string
          format: date-time
          readOnly: true
        end:
          type: string
          format: date-time
          readOnly: true
        before:
          type: string
          readOnly: true
          description: The beat type or episode kind that was changed.
        after:
          type: string
          readOnly: true
          description: The beat type or episode kind that was given, or the interval
            measured.
        beats:
          type: integer
          readOnly: true
          description: How many beats it changed.
        channel:
          type: string
          readOnly: true
          description: The lead of a strip or a measurement.
        caption:
          type: string
          nullable: true
          readOnly: true
          description: Null for a caller who may not read free text.
        user:
          type: string
          format: uuid
          readOnly: true
        user_name:
          type: string
        created_at:
          type: string
          format: date-time
          readOnly: true
        undone_by:
          type: string
          format: uuid
          readOnly: true
          nullable: true
        undone_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
      required:
      - action
      - action_label
      - after
      - beats
      - before
      - caption
      - channel
      - created_at
      - end
      - id
      - start
      - undone_at
      - undone_by
      - user
      - user_name
    RecordEditOrderKindEnum:
      enum:
      - pause
      - brady
      - tachy
      - af
      - vt
      - vf
      - vrun
      - svt
      - bigeminy
      - trigeminy
      - block
      - irregular_pulse
      - fall
      type: string
      description: |-
        * `pause` - pause
        * `brady` - brady
        * `tachy` - tachy
        * `af` - af
        * `vt` - vt
        * `vf` - vf
        * `vrun` - vrun
        * `svt` - svt
        * `bigeminy` - bigeminy
        * `trigeminy` - trigeminy
        * `block` - block
        * `irregular_pulse` - irregular_pulse
        * `fall` - fall
    RecordEditOrderRequest:
      type: object
      properties:
        action:
          allOf:
          - $ref: '#/components/schemas/EditActionEnum'
          description: |-
            docs/review.md lists each one's fields.

            * `relabel_template` - Template relabelled
            * `delete_template` - Template deleted
            * `relabel_beats` - Beats relabelled
            * `delete_beats` - Beats deleted
            * `insert_beat` - Beat inserted
            * `confirm_episode` - Episode confirmed
            * `reject_episode` - Episode rejected
            * `retype_episode` - Episode retyped
            * `trim_episode` - Episode trimmed
            * `add_episode` - Episode added
            * `exclude` - Noise excluded
            * `measure` - Caliper measurement kept
            * `pin_strip` - Strip pinned
        template:
          type: string
          format: uuid
        count:
          type: integer
          description: Refuse if the template no longer has this many beats.
        type:
          $ref: '#/components/schemas/BeatTypeEnum'
        times:
          type: array
          items:
            type: string
            format: date-time
          description: Of beats, to within 0.1 s. Without it, `start` and `end` select
            them.
          maxItems: 10000
          minItems: 1
        time:
          type: string
          format: date-time
        episode:
          type: string
          format: uuid
        kind:
          $ref: '#/components/schemas/RecordEditOrderKindEnum'
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
        interval:
          $ref: '#/components/schemas/IntervalEnum'
        channel:
          type: string
          maxLength: 100
        caption:
          type: string
          maxLength: 200
      required:
      - action
    Recorded:
      type: object
      properties:
        period:
          allOf:
          - $ref: '#/components/schemas/RecordedSpan'
          nullable: true
          description: From the first datum to the last.
        imports:
          type: array
          items:
            $ref: '#/components/schemas/RecordedSpan'
          description: The latest first.
        monitored:
          type: boolean
          description: 'More data is expected: a device is being worn.'
      required:
      - imports
      - monitored
      - period
    RecordedSpan:
      type: object
      properties:
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
      required:
      - end
      - start
    RelationEnum:
      enum:
      - <
      - '>'
      - '='
      type: string
      description: |-
        * `<` - below
        * `>` - above
        * `=` - equal to
    Relayed:
      type: object
      properties:
        device:
          type: string
          format: uuid
        newest_data_at:
          type: string
          format: date-time
      required:
      - device
      - newest_data_at
    Replayed:
      type: object
      properties:
        deliveries:
          type: integer
      required:
      - deliveries
    Report:
      type: object
      description: Its texts are empty for a caller who may not see identities.
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        patient:
          type: string
          format: uuid
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
          description: A time in the future is taken as now.
        state:
          allOf:
          - $ref: '#/components/schemas/ReportStateEnum'
          readOnly: true
        conclusion:
          type: string
          readOnly: true
          description: Empty for a caller who may not see identities.
        created_by:
          type: string
          format: uuid
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        made_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: It holds the data that had arrived by then.
        outdated_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: When the period's data was first seen to differ from the report's.
        signed_by:
          type: string
          format: uuid
          readOnly: true
          nullable: true
        signer:
          type: string
          readOnly: true
          nullable: true
        signed_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        sha256:
          type: string
          readOnly: true
          description: Of the signed PDF with identity.
        order_number:
          type: string
          description: The hospital's number for the request.
          maxLength: 100
        indication:
          type: string
          maxLength: 1000
        referrer:
          type: string
          maxLength: 1000
        medication:
          type: string
          description: If it is empty, the report lists the medication that is recorded
            for the patient.
          maxLength: 1000
        pacemaker:
          type: string
          maxLength: 1000
        underlying_rhythm:
          type: string
          maxLength: 1000
        supersedes:
          type: string
          format: uuid
          readOnly: true
          nullable: true
          description: The signed report that this one amends.
        amendment_reason:
          type: string
          readOnly: true
        amendment:
          type: string
          format: uuid
          readOnly: true
          nullable: true
          description: The report that amends it, signed or not.
        superseded_by:
          type: string
          format: uuid
          readOnly: true
          nullable: true
          description: Its amendment, once that is signed.
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - amendment
      - amendment_reason
      - conclusion
      - created_at
      - created_by
      - end
      - id
      - made_at
      - outdated_at
      - patient
      - sha256
      - signed_at
      - signed_by
      - signer
      - start
      - state
      - superseded_by
      - supersedes
      - version
    ReportFindings:
      type: object
      properties:
        summary:
          type: array
          items:
            type: string
          description: The drafted findings, in paragraphs.
        figures:
          type: array
          items:
            $ref: '#/components/schemas/CodedFigure'
          description: What is not known, or was not looked for, is left out.
        empty:
          type: boolean
          description: Nothing was recorded in the period.
      required:
      - empty
      - figures
      - summary
    ReportMessage:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        report:
          type: string
          format: uuid
          readOnly: true
        patient:
          type: string
          format: uuid
          readOnly: true
        control_id:
          type: string
          readOnly: true
          description: MSH-10, the same in every attempt.
        state:
          allOf:
          - $ref: '#/components/schemas/ReportMessageStateEnum'
          readOnly: true
        failures:
          type: integer
          readOnly: true
          description: Since it was made or replayed.
        error:
          type: string
          readOnly: true
          description: Why the last attempt failed.
        answer:
          type: string
          nullable: true
          readOnly: true
          description: The text of a refusal. Null without the right to identities.
        created_at:
          type: string
          format: date-time
          readOnly: true
        due_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: When the next attempt is made.
        acknowledged_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
      required:
      - acknowledged_at
      - answer
      - control_id
      - created_at
      - due_at
      - error
      - failures
      - id
      - patient
      - report
      - state
    ReportMessageStateEnum:
      enum:
      - pending
      - delivered
      - superseded
      type: string
      description: |-
        * `pending` - Pending
        * `delivered` - Acknowledged
        * `superseded` - Replaced by its amendment
    ReportRequest:
      type: object
      description: Its texts are empty for a caller who may not see identities.
      properties:
        patient:
          type: string
          format: uuid
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
          description: A time in the future is taken as now.
        order_number:
          type: string
          description: The hospital's number for the request.
          maxLength: 100
        indication:
          type: string
          maxLength: 1000
        referrer:
          type: string
          maxLength: 1000
        medication:
          type: string
          description: If it is empty, the report lists the medication that is recorded
            for the patient.
          maxLength: 1000
        pacemaker:
          type: string
          maxLength: 1000
        underlying_rhythm:
          type: string
          maxLength: 1000
      required:
      - end
      - patient
      - start
    ReportStateEnum:
      enum:
      - queued
      - making
      - draft
      - signed
      - failed
      type: string
      description: |-
        * `queued` - Waiting
        * `making` - Being made
        * `draft` - Draft
        * `signed` - Signed
        * `failed` - Failed
    ReportedEventRequest:
      type: object
      properties:
        id:
          type: string
          format: uuid
          description: Made on the device, and the same in every retry.
        kind:
          $ref: '#/components/schemas/EventKindEnum'
        time:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
          nullable: true
          description: 'Of a sleep: when the patient woke.'
        symptom:
          oneOf:
          - $ref: '#/components/schemas/SymptomEnum'
          - $ref: '#/components/schemas/BlankEnum'
        battery_percent:
          type: number
          format: double
          maximum: 100
          minimum: 0
          nullable: true
        charging:
          type: boolean
          nullable: true
        note:
          type: string
          maxLength: 1000
        edition:
          type: string
          format: uuid
          description: 'Of answers: the questionnaire''s, as it was shown.'
        answers:
          description: 'A list with one for each question: the index of a choice,
            or free text.'
        source:
          type: string
          description: A relayed sensor.
          maxLength: 100
      required:
      - id
      - kind
      - time
    RestingRate:
      type: object
      properties:
        value:
          type: number
          format: double
          nullable: true
        minutes:
          type: integer
        reason:
          type: string
      required:
      - minutes
      - value
    Rise:
      type: object
      properties:
        start_hour:
          type: number
          format: double
        end_hour:
          type: number
          format: double
        value:
          type: number
          format: double
        error:
          type: number
          format: double
      required:
      - end_hour
      - error
      - start_hour
      - value
    RoleEnum:
      enum:
      - administrator
      - clinician
      - researcher
      type: string
      description: |-
        * `administrator` - Administrator
        * `clinician` - Clinician
        * `researcher` - Researcher
    RoundReview:
      type: object
      properties:
        user:
          type: string
          format: uuid
        by:
          type: string
        time:
          type: string
          format: date-time
        today:
          type: boolean
          readOnly: true
          description: In the organisation's time zone.
      required:
      - by
      - time
      - today
      - user
    RoundRow:
      type: object
      properties:
        readings:
          type: array
          items:
            $ref: '#/components/schemas/NewestReading'
          description: The newest reliable ones, however old.
        trend:
          type: array
          items:
            $ref: '#/components/schemas/TrendDay'
          description: Daily means of the first reading, over 14 days.
        over_dry_kg:
          type: number
          format: double
          nullable: true
          description: The newest weight less the dry weight.
        news2:
          allOf:
          - $ref: '#/components/schemas/News2'
          nullable: true
          description: Null if no part was measured in the past 24 hours.
        expected:
          type: array
          items:
            $ref: '#/components/schemas/ExpectedReading'
        id:
          type: string
          format: uuid
          description: The patient's.
        number:
          type: integer
        name:
          type: string
          nullable: true
          description: Null for a caller who may not see identities.
        identifiers:
          type: array
          items:
            type: string
        timezone:
          type: string
        simulated:
          type: boolean
        pathway:
          type: string
          nullable: true
        dry_weight_kg:
          type: number
          format: double
          nullable: true
        review:
          allOf:
          - $ref: '#/components/schemas/RoundReview'
          nullable: true
          description: The newest.
        medication:
          type: array
          items:
            $ref: '#/components/schemas/MedicationChange'
          description: The last change of each medicine being taken.
      required:
      - dry_weight_kg
      - expected
      - id
      - identifiers
      - medication
      - name
      - news2
      - number
      - over_dry_kg
      - pathway
      - readings
      - review
      - simulated
      - timezone
      - trend
    Rule:
      type: object
      description: Without `kind`, it follows from `episode`, `symptom`, `within_days`
        or `due_by`, and is otherwise `threshold`.
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        patient:
          type: string
          format: uuid
          nullable: true
          description: Null for the organisation's default.
        title:
          type: string
          readOnly: true
        kind:
          $ref: '#/components/schemas/RuleKindEnum'
        enabled:
          type: boolean
          description: A patient's rule that is off switches its default off too.
        variable:
          type: string
          maxLength: 64
        episode:
          oneOf:
          - $ref: '#/components/schemas/EpisodeEnum'
          - $ref: '#/components/schemas/BlankEnum'
        symptom:
          oneOf:
          - $ref: '#/components/schemas/SymptomEnum'
          - $ref: '#/components/schemas/BlankEnum'
        relation:
          description: |-
            In a change rule, `>` is a rise and `<` a fall.

            * `<` - below
            * `>` - above
            * `=` - equal to
          oneOf:
          - $ref: '#/components/schemas/RelationEnum'
          - $ref: '#/components/schemas/BlankEnum'
        threshold:
          type: number
          format: double
          nullable: true
          description: In a change rule, the size of the change.
        duration_s:
          type: integer
          maximum: 86400
          minimum: 0
        hysteresis:
          type: number
          format: double
          minimum: 0
          description: How far back past the threshold a value must come.
        clear_after_s:
          type: integer
          maximum: 86400
          minimum: 0
          description: How long the condition must stay away before the alarm clears.
        activity_relation:
          oneOf:
          - $ref: '#/components/schemas/RelationEnum'
          - $ref: '#/components/schemas/BlankEnum'
        activity_mets:
          type: number
          format: double
          maximum: 25
          minimum: 0
          nullable: true
        within_days:
          type: integer
          maximum: 30
          minimum: 1
          nullable: true
        due_by:
          type: string
          nullable: true
          description: When a daily reading is missed, in the patient's zone.
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?$
        priority:
          $ref: '#/components/schemas/PriorityEnum'
        quiet_from:
          type: string
          nullable: true
          description: In the patient's zone. Never for high priority.
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?$
        quiet_until:
          type: string
          nullable: true
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?$
        remind_after_s:
          type: integer
          maximum: 604800
          minimum: 0
          nullable: true
          description: Null for the priority's usual time; 0 for never.
        patient_message:
          type: string
          description: Sent to the patient's phone. A patient's own is shown as empty
            without the right to see identities.
          maxLength: 500
        created_at:
          type: string
          format: date-time
          readOnly: true
        replaces:
          type: string
          format: uuid
          nullable: true
          description: The one default that a patient's rule stands in for. With null,
            it is every default on its subject.
        warnings:
          type: array
          items:
            type: string
          readOnly: true
          description: Why it may never fire, always fire, or never clear.
        pathway:
          type: string
          nullable: true
          description: Makes it a default of this pathway only.
        weekdays:
          type: array
          items:
            type: integer
            maximum: 7
            minimum: 1
          description: The days on which a reading is due, from 1 for Monday. Empty
            for every day.
          maxItems: 7
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - created_at
      - id
      - title
      - version
      - warnings
    RuleInput:
      type: object
      properties:
        name:
          type: string
          description: '`ecg`, or the name of a variable.'
        title:
          type: string
        state:
          type: string
          description: One of arriving, lost, stopped, never_sent, no_dry_weight,
            idle.
        state_text:
          type: string
          readOnly: true
        newest_at:
          type: string
          format: date-time
          nullable: true
        stop:
          type: string
          format: uuid
          nullable: true
          description: Its id in `sensor-stops/`.
        rules:
          type: array
          items:
            $ref: '#/components/schemas/NeedingRule'
      required:
      - name
      - newest_at
      - rules
      - state
      - state_text
      - stop
      - title
    RuleInputs:
      type: object
      properties:
        inputs:
          type: array
          items:
            $ref: '#/components/schemas/RuleInput'
      required:
      - inputs
    RuleKindEnum:
      enum:
      - threshold
      - change
      - episode
      - missing
      - symptom
      type: string
      description: |-
        * `threshold` - A value passes a threshold
        * `change` - A reading rises or falls over days
        * `episode` - A rhythm episode
        * `missing` - A daily reading is missed
        * `symptom` - The patient reports a symptom
    RuleLoad:
      type: object
      properties:
        alarms:
          type: integer
        patient_days:
          type: number
          format: double
        per_patient_day:
          type: number
          format: double
          nullable: true
        silenced:
          type: integer
          description: Those that never sounded.
        late:
          type: integer
        superseded:
          type: integer
        acknowledged:
          type: integer
        median_acknowledge_s:
          type: number
          format: double
          nullable: true
          description: From sounding; late alarms are left out.
        p90_acknowledge_s:
          type: number
          format: double
          nullable: true
        judged:
          type: integer
          description: Marked true or false.
        marked_false:
          type: integer
        false_share:
          type: number
          format: double
          nullable: true
          description: Of those judged, from 0 to 1.
        rule:
          type: string
          format: uuid
          nullable: true
        cause:
          type: string
        patient:
          type: string
          format: uuid
          nullable: true
          description: Set if the rule is one patient's own.
        title:
          type: string
          description: As it was then. A rule that was changed has a row for each
            limit.
        since:
          type: string
          format: date-time
          nullable: true
          description: When a change in the period brought this limit in.
        until:
          type: string
          format: date-time
          nullable: true
          description: When a change in the period ended it.
      required:
      - acknowledged
      - alarms
      - cause
      - false_share
      - judged
      - late
      - marked_false
      - median_acknowledge_s
      - p90_acknowledge_s
      - patient
      - patient_days
      - per_patient_day
      - rule
      - silenced
      - since
      - superseded
      - title
      - until
    RuleRequest:
      type: object
      description: Without `kind`, it follows from `episode`, `symptom`, `within_days`
        or `due_by`, and is otherwise `threshold`.
      properties:
        patient:
          type: string
          format: uuid
          nullable: true
          description: Null for the organisation's default.
        kind:
          $ref: '#/components/schemas/RuleKindEnum'
        enabled:
          type: boolean
          description: A patient's rule that is off switches its default off too.
        variable:
          type: string
          maxLength: 64
        episode:
          oneOf:
          - $ref: '#/components/schemas/EpisodeEnum'
          - $ref: '#/components/schemas/BlankEnum'
        symptom:
          oneOf:
          - $ref: '#/components/schemas/SymptomEnum'
          - $ref: '#/components/schemas/BlankEnum'
        relation:
          description: |-
            In a change rule, `>` is a rise and `<` a fall.

            * `<` - below
            * `>` - above
            * `=` - equal to
          oneOf:
          - $ref: '#/components/schemas/RelationEnum'
          - $ref: '#/components/schemas/BlankEnum'
        threshold:
          type: number
          format: double
          nullable: true
          description: In a change rule, the size of the change.
        duration_s:
          type: integer
          maximum: 86400
          minimum: 0
        hysteresis:
          type: number
          format: double
          minimum: 0
          description: How far back past the threshold a value must come.
        clear_after_s:
          type: integer
          maximum: 86400
          minimum: 0
          description: How long the condition must stay away before the alarm clears.
        activity_relation:
          oneOf:
          - $ref: '#/components/schemas/RelationEnum'
          - $ref: '#/components/schemas/BlankEnum'
        activity_mets:
          type: number
          format: double
          maximum: 25
          minimum: 0
          nullable: true
        within_days:
          type: integer
          maximum: 30
          minimum: 1
          nullable: true
        due_by:
          type: string
          nullable: true
          description: When a daily reading is missed, in the patient's zone.
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?$
        priority:
          $ref: '#/components/schemas/PriorityEnum'
        quiet_from:
          type: string
          nullable: true
          description: In the patient's zone. Never for high priority.
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?$
        quiet_until:
          type: string
          nullable: true
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?$
        remind_after_s:
          type: integer
          maximum: 604800
          minimum: 0
          nullable: true
          description: Null for the priority's usual time; 0 for never.
        patient_message:
          type: string
          description: Sent to the patient's phone. A patient's own is shown as empty
            without the right to see identities.
          maxLength: 500
        replaces:
          type: string
          format: uuid
          nullable: true
          description: The one default that a patient's rule stands in for. With null,
            it is every default on its subject.
        pathway:
          type: string
          minLength: 1
          nullable: true
          description: Makes it a default of this pathway only.
        weekdays:
          type: array
          items:
            type: integer
            maximum: 7
            minimum: 1
          description: The days on which a reading is due, from 1 for Monday. Empty
            for every day.
          maxItems: 7
    Saving:
      type: object
      properties:
        strategy:
          type: string
        continuous_s:
          type: number
          format: double
        recorded_s:
          type: number
          format: double
        saved_percent:
          type: number
          format: double
          nullable: true
        periods:
          type: integer
        continuous_readings:
          type: integer
        readings:
          type: integer
        readings_lost:
          type: integer
        lost_percent:
          type: number
          format: double
          nullable: true
      required:
      - continuous_readings
      - continuous_s
      - lost_percent
      - periods
      - readings
      - readings_lost
      - recorded_s
      - saved_percent
      - strategy
    Savings:
      type: object
      properties:
        sensors:
          type: array
          items:
            $ref: '#/components/schemas/SensorSavings'
      required:
      - sensors
    Schedule:
      type: object
      properties:
        server_time:
          type: string
          format: date-time
        assignment:
          type: string
          format: uuid
          nullable: true
          description: As in the settings. With null the lists are empty.
        timezone:
          type: string
          nullable: true
        readings:
          type: array
          items:
            $ref: '#/components/schemas/ExpectedReading'
        questionnaires:
          type: array
          items:
            $ref: '#/components/schemas/ExpectedQuestionnaire'
      required:
      - assignment
      - questionnaires
      - readings
      - server_time
      - timezone
    ScopesEnum:
      enum:
      - read
      - write
      - identity
      - administer
      type: string
      description: |-
        * `read` - Read
        * `write` - Make changes
        * `identity` - See who patients are
        * `administer` - Administer the organisation
    ScorePart:
      type: object
      properties:
        variable:
          type: string
        label:
          type: string
        unit:
          type: string
        value:
          type: number
          format: double
        time:
          type: string
          format: date-time
        points:
          type: integer
      required:
      - label
      - points
      - time
      - unit
      - value
      - variable
    ScoredChoice:
      type: object
      properties:
        text:
          type: string
          maxLength: 200
        points:
          type: integer
          maximum: 100
          minimum: 0
      required:
      - points
      - text
    ScoredChoiceRequest:
      type: object
      properties:
        text:
          type: string
          minLength: 1
          maxLength: 200
        points:
          type: integer
          maximum: 100
          minimum: 0
      required:
      - points
      - text
    Segment:
      type: object
      properties:
        start:
          type: string
          format: date-time
        name:
          type: string
        device:
          type: string
          format: uuid
        sensor:
          type: string
          description: The channel's `source`.
        rate_hz:
          type: number
          format: double
        unit:
          type: string
        gain:
          type: number
          format: double
        baseline:
          type: number
          format: double
        samples:
          type: array
          items:
            type: integer
          description: As uploaded.
        missing:
          type: array
          items:
            type: array
            items:
              type: integer
        times:
          type: array
          items:
            type: integer
          nullable: true
          description: In microseconds.
      required:
      - baseline
      - device
      - gain
      - missing
      - name
      - rate_hz
      - samples
      - sensor
      - start
      - times
      - unit
    Sensor:
      type: object
      properties:
        address:
          type: string
          description: Its hardware id, and the `source` of its channels.
          maxLength: 100
        type:
          type: string
          maxLength: 50
        variables:
          type: array
          items:
            $ref: '#/components/schemas/WantedVariable'
          maxItems: 50
        rates_hz:
          type: object
          additionalProperties:
            type: number
            format: double
            maximum: 10000
            minimum: 0.001
        raw_signal:
          type: boolean
      required:
      - address
    SensorRequest:
      type: object
      properties:
        address:
          type: string
          minLength: 1
          description: Its hardware id, and the `source` of its channels.
          maxLength: 100
        type:
          type: string
          maxLength: 50
        variables:
          type: array
          items:
            $ref: '#/components/schemas/WantedVariableRequest'
          maxItems: 50
        rates_hz:
          type: object
          additionalProperties:
            type: number
            format: double
            maximum: 10000
            minimum: 0.001
        raw_signal:
          type: boolean
      required:
      - address
    SensorSavings:
      type: object
      properties:
        source:
          $ref: '#/components/schemas/Source'
        savings:
          type: array
          items:
            $ref: '#/components/schemas/Saving'
      required:
      - savings
      - source
    SensorStop:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        patient:
          type: string
          format: uuid
        input:
          type: string
          description: '`ecg`, or the name of a variable.'
          maxLength: 64
        created_at:
          type: string
          format: date-time
          readOnly: true
        created_by:
          type: string
          format: uuid
          readOnly: true
          nullable: true
      required:
      - created_at
      - created_by
      - id
      - input
      - patient
    SensorStopRequest:
      type: object
      properties:
        patient:
          type: string
          format: uuid
        input:
          type: string
          minLength: 1
          description: '`ecg`, or the name of a variable.'
          maxLength: 64
      required:
      - input
      - patient
    Series:
      type: object
      properties:
        points:
          type: array
          items:
            $ref: '#/components/schemas/Point'
      required:
      - points
    ServerTime:
      type: object
      properties:
        server_time:
          type: string
          format: date-time
      required:
      - server_time
    Settings:
      type: object
      properties:
        sensors:
          type: array
          items:
            $ref: '#/components/schemas/Sensor'
          description: The sensors to connect.
          maxItems: 20
        variables:
          type: array
          items:
            $ref: '#/components/schemas/WantedVariable'
          description: The ready-made values to send; empty for all.
          maxItems: 50
        rates_hz:
          type: object
          additionalProperties:
            type: number
            format: double
            maximum: 10000
            minimum: 0.001
          description: The sampling rate for each kind of channel; the sensor's own
            where none is named.
        upload_period_s:
          type: integer
          maximum: 3600
          minimum: 1
        raw_signal:
          type: boolean
        battery_strategy:
          allOf:
          - $ref: '#/components/schemas/BatteryStrategyEnum'
          description: |-
            A and B take one reading in 5 minutes.

            * `continuous` - continuous
            * `A` - A
            * `B` - B
      required:
      - battery_strategy
      - rates_hz
      - raw_signal
      - sensors
      - upload_period_s
      - variables
    SettingsAnswer:
      type: object
      properties:
        sensors:
          type: array
          items:
            $ref: '#/components/schemas/Sensor'
          description: The sensors to connect.
          maxItems: 20
        variables:
          type: array
          items:
            $ref: '#/components/schemas/WantedVariable'
          description: The ready-made values to send; empty for all.
          maxItems: 50
        rates_hz:
          type: object
          additionalProperties:
            type: number
            format: double
            maximum: 10000
            minimum: 0.001
          description: The sampling rate for each kind of channel; the sensor's own
            where none is named.
        upload_period_s:
          type: integer
          maximum: 3600
          minimum: 1
        raw_signal:
          type: boolean
        battery_strategy:
          allOf:
          - $ref: '#/components/schemas/BatteryStrategyEnum'
          description: |-
            A and B take one reading in 5 minutes.

            * `continuous` - continuous
            * `A` - A
            * `B` - B
        version:
          type: string
          description: The upload answer's `settings_version`.
        recording:
          type: boolean
          description: Whether the device is assigned to a patient now.
        assignment:
          type: string
          format: uuid
          nullable: true
          description: 'When it changes, so may the wearer: forget messages.'
        continuous_until:
          type: string
          format: date-time
          nullable: true
          description: Set while a reading that broke a rule suspends the strategy.
        server_time:
          type: string
          format: date-time
      required:
      - assignment
      - battery_strategy
      - continuous_until
      - rates_hz
      - raw_signal
      - recording
      - sensors
      - server_time
      - upload_period_s
      - variables
      - version
    SettingsReport:
      type: object
      properties:
        own:
          allOf:
          - $ref: '#/components/schemas/OwnSettings'
          description: What is set here.
        effective:
          allOf:
          - $ref: '#/components/schemas/Settings'
          description: With what is inherited.
        rules_that_cannot_fire:
          type: array
          items:
            $ref: '#/components/schemas/BlindRule'
          description: From this device's data.
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - effective
      - own
      - rules_that_cannot_fire
      - version
    SexEnum:
      enum:
      - female
      - male
      - other
      - unknown
      type: string
      description: |-
        * `female` - female
        * `male` - male
        * `other` - other
        * `unknown` - unknown
    Shelf:
      type: object
      description: Name a `rule` or a technical `cause` to shelve it, or neither to
        pause all of the patient's alarms.
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        patient:
          type: string
          format: uuid
        rule:
          type: string
          format: uuid
          nullable: true
        cause:
          oneOf:
          - $ref: '#/components/schemas/CauseEnum'
          - $ref: '#/components/schemas/BlankEnum'
        is_pause:
          type: boolean
          readOnly: true
        title:
          type: string
          readOnly: true
        reason:
          type: string
          description: Shown as empty if it is another's and the caller may not see
            identities.
          maxLength: 200
        start:
          type: string
          format: date-time
          readOnly: true
        end:
          type: string
          format: date-time
        created_by:
          type: string
          format: uuid
          readOnly: true
      required:
      - created_by
      - end
      - id
      - is_pause
      - patient
      - reason
      - start
      - title
    ShelfRequest:
      type: object
      description: Name a `rule` or a technical `cause` to shelve it, or neither to
        pause all of the patient's alarms.
      properties:
        patient:
          type: string
          format: uuid
        rule:
          type: string
          format: uuid
          nullable: true
        cause:
          oneOf:
          - $ref: '#/components/schemas/CauseEnum'
          - $ref: '#/components/schemas/BlankEnum'
        reason:
          type: string
          minLength: 1
          description: Shown as empty if it is another's and the caller may not see
            identities.
          maxLength: 200
        end:
          type: string
          format: date-time
        alarm:
          type: string
          format: uuid
          writeOnly: true
          description: The alarm that staff are looking at. The answer is 409 if its
            rule has changed since.
        note:
          type: string
          writeOnly: true
          description: For the log of `alarm`.
          maxLength: 4000
      required:
      - end
      - patient
      - reason
    SignatureRequest:
      type: object
      properties:
        conclusion:
          type: string
          minLength: 1
          maxLength: 10000
        made_at:
          type: string
          format: date-time
          description: Of the draft that was read; any other draft is refused.
        allow_empty:
          type: boolean
          description: 'Sign it even if it is empty and the patient has data at other
            times. Default: `false`.'
          x-default: false
      required:
      - conclusion
    Signer:
      type: object
      properties:
        id:
          type: string
          format: uuid
        name:
          type: string
      required:
      - id
      - name
    SilencedEnum:
      enum:
      - shelved
      - paused
      - quiet
      type: string
      description: |-
        * `shelved` - Shelved
        * `paused` - Paused
        * `quiet` - Quiet hours
    Source:
      type: object
      properties:
        device:
          type: string
          format: uuid
          nullable: true
        hardware_id:
          type: string
        sensor:
          type: string
        origin:
          type: string
      required:
      - device
      - hardware_id
      - origin
      - sensor
    StatedIdentity:
      type: object
      properties:
        own_number:
          type: string
          description: The patient's hospital number here.
        number:
          type: string
          description: 'The number in the health record: in a merge, the one that
            survives.'
        name:
          type: string
          nullable: true
        birth_date:
          type: string
          format: date
          nullable: true
        sex:
          type: string
          nullable: true
      required:
      - birth_date
      - name
      - number
      - own_number
      - sex
    StepEnum:
      enum:
      - raised
      - acknowledged
      - cleared
      - revised
      - superseded
      - silenced
      - resumed
      - escalated
      - reminded
      - judged
      - noted
      - messaged
      type: string
      description: |-
        * `raised` - Raised
        * `acknowledged` - Acknowledged
        * `cleared` - Cleared
        * `revised` - Revised
        * `superseded` - Superseded
        * `silenced` - Silenced
        * `resumed` - Resumed
        * `escalated` - Escalated
        * `reminded` - Reminded
        * `judged` - Judged
        * `noted` - Noted
        * `messaged` - Messaged
    StrikeOutRequest:
      type: object
      properties:
        variable:
          type: string
          minLength: 1
          maxLength: 64
        time:
          type: string
          format: date-time
        origin:
          type: string
          minLength: 1
          description: Which is meant, of several at one time.
          maxLength: 8
        value:
          type: number
          format: double
          description: As it is stored. With it, a reading entered in its place is
            safe.
      required:
      - time
      - variable
    SwapRequest:
      type: object
      properties:
        other:
          type: string
          format: uuid
          description: The other patient's assignment.
        since:
          type: string
          format: date-time
          nullable: true
          description: When the devices changed hands, if not at the start.
      required:
      - other
    SymptomEnum:
      enum:
      - palpitations
      - dizziness
      - fainting
      - chest_pain
      - breathlessness
      - night_breathlessness
      - ankle_swelling
      - tiredness
      - unspecified
      type: string
      description: |-
        * `palpitations` - Palpitations
        * `dizziness` - Dizziness
        * `fainting` - Fainting
        * `chest_pain` - Chest pain
        * `breathlessness` - Breathlessness
        * `night_breathlessness` - Breathlessness at night
        * `ankle_swelling` - Ankle swelling
        * `tiredness` - Tiredness
        * `unspecified` - Unspecified
    Task:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        patient:
          type: string
          format: uuid
        text:
          type: string
          description: Empty for a caller who may not see identities, unless they
            wrote it.
          maxLength: 1000
        owner:
          type: string
          format: uuid
          description: By default the caller.
        owner_name:
          type: string
          readOnly: true
        due_at:
          type: string
          format: date-time
        done:
          type: boolean
        done_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        done_by:
          type: string
          readOnly: true
          nullable: true
        author:
          type: string
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - author
      - created_at
      - done_at
      - done_by
      - due_at
      - id
      - owner_name
      - patient
      - text
      - version
    TaskOwner:
      type: object
      properties:
        id:
          type: string
          format: uuid
        name:
          type: string
      required:
      - id
      - name
    TaskOwners:
      type: object
      properties:
        owners:
          type: array
          items:
            $ref: '#/components/schemas/TaskOwner'
      required:
      - owners
    TaskRequest:
      type: object
      properties:
        patient:
          type: string
          format: uuid
        text:
          type: string
          minLength: 1
          description: Empty for a caller who may not see identities, unless they
            wrote it.
          maxLength: 1000
        owner:
          type: string
          format: uuid
          description: By default the caller.
        due_at:
          type: string
          format: date-time
        done:
          type: boolean
      required:
      - due_at
      - patient
      - text
    TeamCover:
      type: object
      properties:
        care_team:
          type: string
          format: uuid
          nullable: true
        name:
          type: string
          nullable: true
        patients:
          type: integer
        has_recipient:
          type: boolean
        covered_now:
          type: boolean
          description: Whether both high and medium alarms would reach somebody now.
        lowest_priority:
          type: string
          description: Nobody is notified of alarms below it.
        missing_channels:
          type: array
          items:
            type: string
          description: Named, but no longer set up.
        uncovered_hours:
          type: array
          items:
            type: string
          description: Such as Fri 18:00 to Mon 08:00.
      required:
      - care_team
      - covered_now
      - has_recipient
      - lowest_priority
      - missing_channels
      - name
      - patients
      - uncovered_hours
    TechnicalLimit:
      type: object
      description: A field that is left out takes its usual value.
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        patient:
          type: string
          format: uuid
          nullable: true
          description: Null for the whole organisation.
        pathway:
          type: string
          nullable: true
          description: Only for this pathway's patients.
        cause:
          $ref: '#/components/schemas/CauseEnum'
        enabled:
          type: boolean
        after_s:
          type: integer
          maximum: 604800
          minimum: 0
        priority:
          $ref: '#/components/schemas/PriorityEnum'
        created_at:
          type: string
          format: date-time
          readOnly: true
      required:
      - cause
      - created_at
      - id
    TechnicalLimitRequest:
      type: object
      description: A field that is left out takes its usual value.
      properties:
        patient:
          type: string
          format: uuid
          nullable: true
          description: Null for the whole organisation.
        pathway:
          type: string
          minLength: 1
          nullable: true
          description: Only for this pathway's patients.
        cause:
          $ref: '#/components/schemas/CauseEnum'
        enabled:
          type: boolean
        after_s:
          type: integer
          maximum: 604800
          minimum: 0
        priority:
          $ref: '#/components/schemas/PriorityEnum'
      required:
      - cause
    Template:
      type: object
      properties:
        id:
          type: string
          format: uuid
          description: It stands for this shape and type in the period that was asked
            for.
        type:
          $ref: '#/components/schemas/BeatTypeEnum'
        count:
          type: integer
        early:
          type: boolean
          description: Its beats are normal, but came a fifth earlier than usual.
        mixed:
          type: boolean
          description: Its beats have no shape in common.
        unsorted:
          type: boolean
          description: Its beats are still to be sorted. Ask again.
        examples:
          type: array
          items:
            type: string
            format: date-time
      required:
      - count
      - early
      - examples
      - id
      - mixed
      - type
      - unsorted
    TemplateBeats:
      type: object
      properties:
        count:
          type: integer
        times:
          type: array
          items:
            type: string
            format: date-time
          description: Up to 2400, from `offset`.
      required:
      - count
      - times
    TimeInBand:
      type: object
      properties:
        name:
          type: string
        low:
          type: number
          format: double
          nullable: true
        high:
          type: number
          format: double
          nullable: true
        seconds:
          type: number
          format: double
        percent:
          type: number
          format: double
          nullable: true
      required:
      - high
      - low
      - name
      - percent
      - seconds
    TimeMark:
      type: object
      properties:
        group:
          $ref: '#/components/schemas/GroupEnum'
        id:
          type: string
          format: uuid
          nullable: true
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
        kind:
          type: string
        title:
          type: string
        open:
          type: boolean
        count:
          type: integer
      required:
      - end
      - group
      - id
      - start
    TimeMarks:
      type: object
      properties:
        marks:
          type: array
          items:
            $ref: '#/components/schemas/TimeMark'
      required:
      - marks
    Token:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        user:
          type: string
          format: uuid
          description: Whom it acts as; by default the caller.
        name:
          type: string
          maxLength: 100
        scopes:
          type: array
          items:
            $ref: '#/components/schemas/ScopesEnum'
          description: They narrow what the user's role allows. By default, those
            of the caller.
          maxItems: 4
          minItems: 1
        token:
          type: string
          readOnly: true
          nullable: true
          description: Shown once.
        created_at:
          type: string
          format: date-time
          readOnly: true
        expires_at:
          type: string
          format: date-time
          description: By default in a year.
        revoked_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
      required:
      - created_at
      - id
      - name
      - revoked_at
      - token
    TokenRequest:
      type: object
      properties:
        user:
          type: string
          format: uuid
          description: Whom it acts as; by default the caller.
        name:
          type: string
          minLength: 1
          maxLength: 100
        scopes:
          type: array
          items:
            $ref: '#/components/schemas/ScopesEnum'
          description: They narrow what the user's role allows. By default, those
            of the caller.
          maxItems: 4
          minItems: 1
        expires_at:
          type: string
          format: date-time
          description: By default in a year.
      required:
      - name
    TrendDay:
      type: object
      properties:
        day:
          type: string
          format: date
          description: In the patient's time zone.
        value:
          type: number
          format: double
      required:
      - day
      - value
    TrialRuleRequest:
      type: object
      description: Without `kind`, it follows from `episode`, `symptom`, `within_days`
        or `due_by`, and is otherwise `threshold`.
      properties:
        id:
          type: string
          format: uuid
          description: The patient's own rule, if this is a change to one.
        patient:
          type: string
          format: uuid
        kind:
          $ref: '#/components/schemas/RuleKindEnum'
        enabled:
          type: boolean
          description: A patient's rule that is off switches its default off too.
        variable:
          type: string
          maxLength: 64
        episode:
          oneOf:
          - $ref: '#/components/schemas/EpisodeEnum'
          - $ref: '#/components/schemas/BlankEnum'
        symptom:
          oneOf:
          - $ref: '#/components/schemas/SymptomEnum'
          - $ref: '#/components/schemas/BlankEnum'
        relation:
          description: |-
            In a change rule, `>` is a rise and `<` a fall.

            * `<` - below
            * `>` - above
            * `=` - equal to
          oneOf:
          - $ref: '#/components/schemas/RelationEnum'
          - $ref: '#/components/schemas/BlankEnum'
        threshold:
          type: number
          format: double
          nullable: true
          description: In a change rule, the size of the change.
        duration_s:
          type: integer
          maximum: 86400
          minimum: 0
        hysteresis:
          type: number
          format: double
          minimum: 0
          description: How far back past the threshold a value must come.
        clear_after_s:
          type: integer
          maximum: 86400
          minimum: 0
          description: How long the condition must stay away before the alarm clears.
        activity_relation:
          oneOf:
          - $ref: '#/components/schemas/RelationEnum'
          - $ref: '#/components/schemas/BlankEnum'
        activity_mets:
          type: number
          format: double
          maximum: 25
          minimum: 0
          nullable: true
        within_days:
          type: integer
          maximum: 30
          minimum: 1
          nullable: true
        due_by:
          type: string
          nullable: true
          description: When a daily reading is missed, in the patient's zone.
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?$
        priority:
          $ref: '#/components/schemas/PriorityEnum'
        quiet_from:
          type: string
          nullable: true
          description: In the patient's zone. Never for high priority.
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?$
        quiet_until:
          type: string
          nullable: true
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?$
        remind_after_s:
          type: integer
          maximum: 604800
          minimum: 0
          nullable: true
          description: Null for the priority's usual time; 0 for never.
        patient_message:
          type: string
          description: Sent to the patient's phone. A patient's own is shown as empty
            without the right to see identities.
          maxLength: 500
        replaces:
          type: string
          format: uuid
          nullable: true
          description: The one default that a patient's rule stands in for. With null,
            it is every default on its subject.
        pathway:
          type: string
          minLength: 1
          nullable: true
          description: Makes it a default of this pathway only.
        weekdays:
          type: array
          items:
            type: integer
            maximum: 7
            minimum: 1
          description: The days on which a reading is due, from 1 for Monday. Empty
            for every day.
          maxItems: 7
      required:
      - patient
    UnansweredFall:
      type: object
      properties:
        alarm:
          type: string
          format: uuid
        time:
          type: string
          format: date-time
      required:
      - alarm
      - time
    Unsent:
      type: object
      properties:
        device:
          type: string
          format: uuid
        hardware_id:
          type: string
        batches:
          type: integer
          nullable: true
          description: Null when it is only out of touch.
        last_contact_at:
          type: string
          format: date-time
      required:
      - batches
      - device
      - hardware_id
      - last_contact_at
    UnsentRequest:
      type: object
      properties:
        device:
          type: string
          format: uuid
        hardware_id:
          type: string
          minLength: 1
        batches:
          type: integer
          nullable: true
          description: Null when it is only out of touch.
        last_contact_at:
          type: string
          format: date-time
      required:
      - batches
      - device
      - hardware_id
      - last_contact_at
    UploadAnswer:
      type: object
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/BatchResult'
        recording:
          type: boolean
          description: Whether the device is assigned to a patient now.
        settings_version:
          type: string
          description: When it changes, fetch `ingest/settings/`.
        messages_waiting:
          type: boolean
          description: If so, fetch `ingest/messages/`.
        warnings:
          type: array
          items:
            type: string
          description: What was ignored in `status`.
        server_time:
          type: string
          format: date-time
      required:
      - messages_waiting
      - recording
      - results
      - server_time
      - settings_version
      - warnings
    UploadRequest:
      type: object
      properties:
        batches:
          type: array
          items:
            $ref: '#/components/schemas/BatchRequest'
          maxItems: 360
        sent_at:
          type: string
          format: date-time
          description: The device's clock, to be checked.
        status:
          $ref: '#/components/schemas/DeviceStatusRequest'
      required:
      - batches
    UrgentCriteria:
      type: object
      properties:
        pause_s:
          type: number
          format: double
          maximum: 86400
          minimum: 0
          nullable: true
          description: A pause of at least this many seconds.
        vt_s:
          type: number
          format: double
          maximum: 86400
          minimum: 0
          nullable: true
          description: VT of at least this many seconds. VF is always urgent.
        new_af_s:
          type: number
          format: double
          maximum: 86400
          minimum: 0
          nullable: true
          description: AF of at least this many seconds, unless it is permanent or
            was seen before.
        brady_bpm:
          type: number
          format: double
          maximum: 350
          minimum: 0
          nullable: true
          description: Bradycardia whose mean rate is under this.
        tachy_bpm:
          type: number
          format: double
          maximum: 350
          minimum: 0
          nullable: true
          description: Tachycardia whose mean rate is over this.
        block:
          type: boolean
          description: Second or third degree block.
        faint:
          type: boolean
          description: A faint in the patient's diary.
        readings:
          type: array
          items:
            $ref: '#/components/schemas/ReadingLimits'
          description: Limits for imported readings, in each variable's unit.
          maxItems: 50
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - version
    User:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        email:
          type: string
          format: email
          maxLength: 254
        name:
          type: string
          maxLength: 200
        role:
          $ref: '#/components/schemas/RoleEnum'
        sees_identity:
          type: boolean
          description: May see patients' names and other identity.
        is_active:
          type: boolean
        has_second_factor:
          type: boolean
          readOnly: true
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - email
      - has_second_factor
      - id
      - role
      - version
    UserRequest:
      type: object
      properties:
        email:
          type: string
          format: email
          minLength: 1
          maxLength: 254
        name:
          type: string
          maxLength: 200
        role:
          $ref: '#/components/schemas/RoleEnum'
        sees_identity:
          type: boolean
          description: May see patients' names and other identity.
        is_active:
          type: boolean
        password:
          type: string
          writeOnly: true
          minLength: 1
          maxLength: 200
      required:
      - email
      - role
    UsualBand:
      type: object
      properties:
        zone:
          type: string
        low:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: In bpm, for each half hour from local midnight.
        high:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: In bpm, for each half hour from local midnight.
      required:
      - high
      - low
      - zone
    ValueRequest:
      type: object
      properties:
        variable:
          type: string
          minLength: 1
          maxLength: 64
        time:
          type: string
          format: date-time
          description: By default the batch's start.
        value:
          type: number
          format: double
          nullable: true
        unit:
          type: string
          minLength: 1
          description: Converted to the variable's, or the batch is rejected.
          maxLength: 100
        reliable:
          type: boolean
          x-default: true
          description: 'Default: `true`.'
      required:
      - value
      - variable
    Variability:
      type: object
      properties:
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
        origin:
          type: string
        features:
          type: array
          items:
            $ref: '#/components/schemas/Feature'
        poincare:
          type: array
          items:
            type: array
            items:
              type: number
              format: double
        spectrum:
          type: array
          items:
            type: array
            items:
              type: number
              format: double
      required:
      - end
      - features
      - origin
      - poincare
      - spectrum
      - start
    Variable:
      type: object
      description: Its `key` field is unique in the organisation, and fixed once made
        since stored data refers to it.
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        name:
          type: string
          maxLength: 64
          pattern: ^[-a-zA-Z0-9_]+$
        label:
          type: string
          maxLength: 100
        unit:
          type: string
          maxLength: 32
        minimum:
          type: number
          format: double
          nullable: true
        maximum:
          type: number
          format: double
          nullable: true
        colour:
          type: string
          pattern: ^#[0-9a-fA-F]{6}$
          maxLength: 7
        bands:
          type: array
          items:
            $ref: '#/components/schemas/Band'
          maxItems: 20
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - id
      - label
      - name
      - version
    VariableBands:
      type: object
      properties:
        bands:
          type: array
          items:
            $ref: '#/components/schemas/TimeInBand'
        variable:
          type: string
      required:
      - bands
      - variable
    VariableLetter:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        letter:
          type: string
          pattern: ^[a-z]$
          maxLength: 1
        variable:
          type: string
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - id
      - letter
      - variable
      - version
    VariableLetterRequest:
      type: object
      properties:
        letter:
          type: string
          minLength: 1
          pattern: ^[a-z]$
          maxLength: 1
        variable:
          type: string
          minLength: 1
      required:
      - letter
      - variable
    VariableRequest:
      type: object
      description: Its `key` field is unique in the organisation, and fixed once made
        since stored data refers to it.
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 64
          pattern: ^[-a-zA-Z0-9_]+$
        label:
          type: string
          minLength: 1
          maxLength: 100
        unit:
          type: string
          maxLength: 32
        minimum:
          type: number
          format: double
          nullable: true
        maximum:
          type: number
          format: double
          nullable: true
        colour:
          type: string
          minLength: 1
          pattern: ^#[0-9a-fA-F]{6}$
          maxLength: 7
        bands:
          type: array
          items:
            $ref: '#/components/schemas/BandRequest'
          maxItems: 20
      required:
      - label
      - name
    VerdictEnum:
      enum:
      - 'true'
      - 'false'
      type: string
      description: |-
        * `true` - True
        * `false` - False
    Waiting:
      type: object
      properties:
        kind:
          type: string
          description: '`import`, `recording`, `draft`, `failed_report`, `outdated_report`,
            `faint`, `reading`, or a kind of episode.'
        subject:
          type: string
          format: uuid
          description: The id of the import, assignment, report, symptom or episode.
        count:
          type: integer
          description: How many findings of this kind wait. The worst is the one described.
        urgent:
          type: boolean
        reason:
          type: string
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
      required:
      - count
      - end
      - kind
      - reason
      - start
      - subject
      - urgent
    WaitingMessage:
      type: object
      properties:
        id:
          type: string
          format: uuid
        text:
          type: string
        created_at:
          type: string
          format: date-time
      required:
      - created_at
      - id
      - text
    WaitingMessages:
      type: object
      properties:
        server_time:
          type: string
          format: date-time
        results:
          type: array
          items:
            $ref: '#/components/schemas/WaitingMessage'
        next:
          type: string
          format: uri
          nullable: true
          description: 'Always null: more follow once these have receipts.'
      required:
      - next
      - results
      - server_time
    WantedVariable:
      type: object
      properties:
        name:
          type: string
          maxLength: 64
          pattern: ^[-a-zA-Z0-9_]+$
        period_s:
          type: integer
          maximum: 604800
          minimum: 1
          default: 10
          description: Between two values.
      required:
      - name
    WantedVariableRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 64
          pattern: ^[-a-zA-Z0-9_]+$
        period_s:
          type: integer
          maximum: 604800
          minimum: 1
          description: 'Between two values. Default: `10`.'
          x-default: 10
      required:
      - name
    Ward:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        name:
          type: string
          maxLength: 100
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - id
      - name
      - version
    WardRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 100
      required:
      - name
    Waveform:
      type: object
      properties:
        segments:
          type: array
          items:
            $ref: '#/components/schemas/Segment'
      required:
      - segments
    WearerStatus:
      type: object
      properties:
        server_time:
          type: string
          format: date-time
        assignment:
          type: string
          format: uuid
          nullable: true
          description: As in the settings.
        hospital:
          type: string
        emergency_number:
          type: string
          description: Empty until the hospital sets it.
        units:
          type: object
          additionalProperties:
            type: string
          description: The hospital's, of weight and temperature.
        poor_signal:
          type: boolean
          description: An alarm says that a lead is off, or that nothing is reliable.
        fall:
          allOf:
          - $ref: '#/components/schemas/UnansweredFall'
          nullable: true
          description: Ask the wearer whether they are all right.
      required:
      - assignment
      - emergency_number
      - fall
      - hospital
      - poor_signal
      - server_time
      - units
    Webhook:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        url:
          type: string
          description: A public https address, or one in a network that the operator
            allows.
          maxLength: 2000
        description:
          type: string
          maxLength: 200
        events:
          type: array
          items:
            $ref: '#/components/schemas/EventsEnum'
          description: Empty for all.
          maxItems: 50
        enabled:
          type: boolean
        created_at:
          type: string
          format: date-time
          readOnly: true
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - created_at
      - id
      - url
      - version
    WebhookAttempt:
      type: object
      properties:
        time:
          type: string
          format: date-time
        status:
          type: integer
          nullable: true
          description: The HTTP status, if there was an answer.
        error:
          type: string
        duration_ms:
          type: integer
      required:
      - duration_ms
      - error
      - status
      - time
    WebhookDelivery:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        webhook:
          type: string
          format: uuid
          readOnly: true
        type:
          type: string
          readOnly: true
        payload:
          type: object
          additionalProperties: {}
          readOnly: true
          description: The body that is sent.
        state:
          allOf:
          - $ref: '#/components/schemas/DeliveryStateEnum'
          readOnly: true
        attempts:
          type: array
          items:
            $ref: '#/components/schemas/WebhookAttempt'
          readOnly: true
          description: The last 30, oldest first.
        created_at:
          type: string
          format: date-time
          readOnly: true
        due_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
          description: When the next attempt is made.
      required:
      - attempts
      - created_at
      - due_at
      - id
      - payload
      - state
      - type
      - webhook
    WebhookReplayRequest:
      type: object
      properties:
        since:
          type: string
          format: date-time
          description: Only events from this time on.
        delivered_too:
          type: boolean
          description: 'For a receiver that lost what it had taken. Default: `false`.'
          x-default: false
    WebhookRequest:
      type: object
      properties:
        url:
          type: string
          minLength: 1
          description: A public https address, or one in a network that the operator
            allows.
          maxLength: 2000
        description:
          type: string
          maxLength: 200
        events:
          type: array
          items:
            $ref: '#/components/schemas/EventsEnum'
          description: Empty for all.
          maxItems: 50
        enabled:
          type: boolean
      required:
      - url
    WebhookWithSecret:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        url:
          type: string
          description: A public https address, or one in a network that the operator
            allows.
          maxLength: 2000
        description:
          type: string
          maxLength: 200
        events:
          type: array
          items:
            $ref: '#/components/schemas/EventsEnum'
          description: Empty for all.
          maxItems: 50
        enabled:
          type: boolean
        created_at:
          type: string
          format: date-time
          readOnly: true
        secret:
          type: string
          readOnly: true
          description: Verifies the signatures. It is shown once.
        version:
          type: string
          readOnly: true
          description: Send it as `If-Match` with a change, to be refused if somebody
            else has made one since.
      required:
      - created_at
      - id
      - secret
      - url
      - version
    WeeklyHours:
      type: object
      description: In the organisation's zone. Hours that end at or before their start
        run into the next day.
      properties:
        days:
          type: array
          items:
            $ref: '#/components/schemas/DaysEnum'
          maxItems: 7
          minItems: 1
        start:
          type: string
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9]$
        end:
          type: string
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9]$
      required:
      - days
      - end
      - start
    WeeklyHoursRequest:
      type: object
      description: In the organisation's zone. Hours that end at or before their start
        run into the next day.
      properties:
        days:
          type: array
          items:
            $ref: '#/components/schemas/DaysEnum'
          maxItems: 7
          minItems: 1
        start:
          type: string
          minLength: 1
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9]$
        end:
          type: string
          minLength: 1
          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9]$
      required:
      - days
      - end
      - start
    WorklistEntry:
      type: object
      properties:
        patient:
          type: string
          format: uuid
        number:
          type: integer
        urgent:
          type: boolean
        reasons:
          type: array
          items:
            type: string
          description: In words, the gravest first.
        items:
          type: array
          items:
            $ref: '#/components/schemas/Waiting'
        since:
          type: string
          format: date-time
          description: When it began to wait, or to be urgent.
        start:
          type: string
          format: date-time
          description: With `end`, the period that holds all that waits.
        end:
          type: string
          format: date-time
        analysing:
          type: boolean
          description: An import is still being analysed, so it may yet become urgent.
        claim:
          allOf:
          - $ref: '#/components/schemas/Claim'
          nullable: true
        version:
          type: string
          description: Send it as `If-Match` to mark as reviewed only what you have
            seen.
      required:
      - analysing
      - claim
      - end
      - items
      - number
      - patient
      - reasons
      - since
      - start
      - urgent
      - version
  securitySchemes:
    browserSession:
      type: apiKey
      in: cookie
      name: sessionid
    deviceToken:
      type: http
      scheme: bearer
      description: A device's token.
    staffToken:
      type: http
      scheme: bearer
      description: A staff or integration token.
  responses:
    Problem400:
      description: The request is not valid; `errors` names the fields.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          example:
            type: about:blank
            title: Bad Request
            status: 400
            code: required
            detail: 'timezone: This field is required.'
            errors:
            - field: timezone
              code: required
              detail: This field is required.
    Problem401:
      description: No valid token.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    Problem403:
      description: The caller may not do this.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    Problem404:
      description: No such object, or it is another organisation's.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    Problem409:
      description: It conflicts with what is stored.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    Problem413:
      description: The body is too large.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    Problem415:
      description: The body's media type is not supported.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
    Problem429:
      description: Too many requests; see `Retry-After`.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
      headers:
        Retry-After:
          description: Seconds to wait.
          schema:
            type: integer
    Problem503:
      description: Not possible now; see `Retry-After`.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
      headers:
        Retry-After:
          description: Seconds to wait.
          schema:
            type: integer
