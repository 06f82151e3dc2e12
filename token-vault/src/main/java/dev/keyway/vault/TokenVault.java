package dev.keyway.vault;

import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.ForegroundProcess;

/** Runs the token-vault alone. */
public final class TokenVault {
    private TokenVault() {}

    public static void main(String[] arguments) {
        ForegroundProcess.main(Service.TOKEN_VAULT, arguments);
    }
}
