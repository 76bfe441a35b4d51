groups:
  - name: tracking
    rules:
      - alert: TrackingHasNoSilo
        expr: absent(tracking_sessions)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: No silo is being scraped.}

      - alert: TrackingLostFrames
        # A silo that finds a loss as it starts is first scraped above zero, which is no increase.
        expr: >
          sum(increase(tracking_frames_lost_total[10m])) > 0
          or sum(tracking_frames_lost_total unless tracking_frames_lost_total offset 10m) > 0
        labels: {severity: critical}
        annotations: {summary: Kafka dropped frames unread. Add silos or keep the topic longer.}

      - alert: TrackingStalled
        expr: sum(tracking_consumer_lag) > 0 and sum(rate(tracking_frames_out_total[1m])) == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: Frames wait and none is refined. Check Redis and Kafka.}

      - alert: TrackingSessionStalled
        expr: sum(tracking_stalled) > 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: A session takes none of its frames. The log names it and the cause.}

      - alert: TrackingSiloCannotWork
        expr: sum(tracking_faulty) > 0
        labels: {severity: critical}
        annotations: {summary: A silo cannot use Kafka or Redis. Its log has the cause.}

      - alert: TrackingCannotRecord
        expr: sum(tracking_recording_faulty) > 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: The store of recordings is full or away. Frames wait for as long as Kafka keeps them.}

      - alert: TrackingLostRecordedFrames
        expr: >
          sum(increase(tracking_recording_lost_total[10m])) > 0
          or sum(tracking_recording_lost_total unless tracking_recording_lost_total offset 10m) > 0
        labels: {severity: critical}
        annotations: {summary: Kafka dropped frames before they were recorded. Keep the refined topic longer.}

      - alert: TrackingFallsBehind
        expr: histogram_quantile(0.95, sum by (le) (rate(tracking_stage_seconds_bucket{stage="queue"}[5m]))) > 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Frames wait over a second for their turn. Add silos.}

      - alert: TrackingRefusesSessions
        expr: sum(increase(tracking_frames_rejected_total{code="silo_full"}[5m])) > 0
        labels: {severity: warning}
        annotations: {summary: Frames were rejected for want of room for their sessions.}

      - alert: TrackingEngineFails
        expr: sum(increase(tracking_frames_rejected_total{code="internal"}[10m])) > 0
        labels: {severity: warning}
        annotations: {summary: An engine failed on valid frames. The silo's log has the cause.}

      - alert: TrackingLeavesPenetration
        expr: >
          histogram_quantile(0.95, sum by (le) (rate(tracking_penetration_meters_bucket{phase="after"}[10m]))) > 0.002
        for: 15m
        labels: {severity: warning}
        annotations: {summary: Over 5% of refined frames are more than 2 mm inside something.}
