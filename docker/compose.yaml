# A broker, the medium, three node processes and a monitor. They may start in any order.
#
#   docker compose -f docker/compose.yaml run --rm --build monitor
#   docker compose -f docker/compose.yaml logs medium
#   docker compose -f docker/compose.yaml down
#
# SCENARIO names another format 1 file, by its absolute path, and PROTOCOL another protocol.
name: beamcast

x-beamcast: &beamcast
  build:
    context: ..
    dockerfile: docker/Dockerfile
  depends_on: [broker]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  broker:
    image: eclipse-mosquitto:2
    user: mosquitto
    command: mosquitto -c /mosquitto/config/mosquitto.conf
    volumes: ["./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro"]

  medium:
    <<: *beamcast
    command: >-
      medium /scenario.json --broker mqtt://broker --protocol ${PROTOCOL:-emblm} --monitors 1
    volumes: ["${SCENARIO:-./scenario.json}:/scenario.json:ro"]

  nodes-1:
    <<: *beamcast
    command: node --share 1/3 --broker mqtt://broker --protocol ${PROTOCOL:-emblm}

  nodes-2:
    <<: *beamcast
    command: node --share 2/3 --broker mqtt://broker --protocol ${PROTOCOL:-emblm}

  nodes-3:
    <<: *beamcast
    command: node --share 3/3 --broker mqtt://broker --protocol ${PROTOCOL:-emblm}

  monitor:
    <<: *beamcast
    command: monitor --broker mqtt://broker
    depends_on: [medium, nodes-1, nodes-2, nodes-3]

networks:
  default:
    internal: true
