package dev.keyway.auth;

import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.ForegroundProcess;

/** Runs the auth-server alone. */
public final class AuthServer {
    private AuthServer() {}

    public static void main(String[] arguments) {
        ForegroundProcess.main(Service.AUTH_SERVER, arguments);
    }
}
