package dev.keyway.connector;

import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.ForegroundProcess;

/** Runs the upstream-connector alone. */
public final class UpstreamConnector {
    private UpstreamConnector() {}

    public static void main(String[] arguments) {
        ForegroundProcess.main(Service.UPSTREAM_CONNECTOR, arguments);
    }
}
