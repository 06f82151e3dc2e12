package dev.keyway.runtime.launch;

import dev.keyway.config.ConnectionEntry;
import dev.keyway.config.KeywayConfig;
import dev.keyway.config.ProviderPresets;
import dev.keyway.contracts.auth.ClientEntry;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import java.util.List;

/**
 * The part of one version of keyway.yaml that applies without a restart.
 *
 * @param digest the same on each replica that has this version
 */
public record LiveSettings(
        String digest,
        List<String> adminGroups,
        List<String> auditorGroups,
        boolean tryTools,
        KeywayConfig.Egress egress,
        ProviderPresets presets,
        List<ConnectionEntry> connections,
        List<Route> routes,
        List<Persona> personas,
        List<Rule> rules,
        List<ClientEntry> clients) {
    static LiveSettings of(String digest, KeywayConfig config) {
        return new LiveSettings(
                digest,
                config.admin().groups(),
                config.admin().auditorGroups(),
                config.admin().tryTools(),
                config.egress(),
                config.presets(),
                config.connections(),
                config.routes(),
                config.personas(),
                config.rules(),
                config.clients());
    }
}
