package dev.keyway.admin;

import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.ForegroundProcess;

/** Runs the admin-api alone. */
public final class AdminApi {
    private AdminApi() {}

    public static void main(String[] arguments) {
        ForegroundProcess.main(Service.ADMIN_API, arguments);
    }
}
