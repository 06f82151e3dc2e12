asyncapi: 3.0.0
info:
  title: Keyway's topics
  version: 1.0.0
  description: What Keyway publishes for security teams. Delivery is at least once, so drop repeats by id.
defaultContentType: application/cloudevents+json

channels:
  authEvents:
    address: keyway.auth-events.v1
    description: Every change to a client, sign-in, grant, credential, key, tool, suspension or the catalog.
    messages:
      event: {$ref: "#/components/messages/event"}
    bindings:
      kafka: {partitions: 3, topicConfiguration: {retention.ms: 2592000000}}
  callEvents:
    address: keyway.call-events.v1
    description: MCP calls, as dev.keyway.call.completed, dev.keyway.call.denied and dev.keyway.rule.matched.
    messages:
      event: {$ref: "#/components/messages/event"}
    bindings:
      kafka: {partitions: 3, topicConfiguration: {retention.ms: 259200000}}
  checkpoints:
    address: keyway.audit-checkpoints.v1
    description: The signed ends of the history's hash chains. It must not be compacted.
    messages:
      checkpoint:
        contentType: application/json
        bindings:
          kafka:
            key: {type: string, description: The day.}
        payload:
          type: object
          required: [day, position, mac, signature]
          properties:
            day: {type: string, format: date}
            position: {type: integer, minimum: 0, description: How many events the day's chain had. 0 says that the day has expired.}
            mac: {type: string, description: That of the event at this position.}
            signature: {type: string, pattern: "^[0-9a-f]{64}$"}
    bindings:
      kafka: {partitions: 1, topicConfiguration: {retention.ms: 34560000000}}
  deadLetters:
    address: keyway.dead-letters.v1
    description: Records of the two event topics that the history could not take.
    messages:
      deadLetter:
        contentType: text/plain
        bindings:
          kafka:
            key: {type: string, description: "Where it stands, as topic/partition/offset."}
        payload: {type: string, maxLength: 100000}
    bindings:
      kafka: {partitions: 1, topicConfiguration: {retention.ms: 2592000000}}

operations:
  publishAuthEvents: {action: send, channel: {$ref: "#/channels/authEvents"}}
  publishCallEvents: {action: send, channel: {$ref: "#/channels/callEvents"}}
  publishCheckpoints: {action: send, channel: {$ref: "#/channels/checkpoints"}}
  publishDeadLetters: {action: send, channel: {$ref: "#/channels/deadLetters"}}

components:
  messages:
    event:
      headers:
        type: object
        required: [content-type]
        properties:
          content-type: {const: application/cloudevents+json}
      bindings:
        kafka:
          key: {type: string, description: "The subject, or else the connection, the client or the source."}
      payload: {$ref: ./event.v1.schema.json}
