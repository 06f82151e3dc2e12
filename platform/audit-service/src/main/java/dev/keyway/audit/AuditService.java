package dev.keyway.audit;

import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.ForegroundProcess;

/** Runs the audit-service alone. */
public final class AuditService {
    private AuditService() {}

    public static void main(String[] arguments) {
        ForegroundProcess.main(Service.AUDIT_SERVICE, arguments);
    }
}
