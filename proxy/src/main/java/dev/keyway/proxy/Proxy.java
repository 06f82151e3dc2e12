package dev.keyway.proxy;

import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.ForegroundProcess;

/** Runs the proxy alone. */
public final class Proxy {
    private Proxy() {}

    public static void main(String[] arguments) {
        ForegroundProcess.main(Service.PROXY, arguments);
    }
}
