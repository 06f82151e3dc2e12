package dev.keyway.admin.catalog;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.admin.AdminApiTestBase;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.runtime.launch.FileChange;
import dev.keyway.runtime.launch.LiveConfig;
import dev.keyway.runtime.launch.LiveSettings;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Replicas that get the versions of keyway.yaml at different times. */
class LateReplicaTest extends AdminApiTestBase {
    private final CatalogEditor editor = SERVICE.bean(CatalogEditor.class);
    private final LiveSettings first = SERVICE.bean(LiveConfig.class).settings();

    @AfterEach
    void restore() {
        apply(null, first);
    }

    @Test
    void aLateReplicaUndoesNothingButARevertApplies() {
        LiveSettings second = denying("open__second");
        LiveSettings third = denying("open__third");
        apply(first, second);
        apply(second, third);

        assertThat(apply(first, second)).isFalse();
        assertThat(admin("personas/late").at("/deny/0")).isEqualTo("open__third");
        apply(second, third);
        assertThat(SERVICE.events("catalog.changed", "persona", "late")).hasSize(2);

        apply(third, second);
        assertThat(admin("personas/late").at("/deny/0")).isEqualTo("open__second");
        apply(second, third);
        assertThat(admin("personas/late").at("/deny/0")).isEqualTo("open__third");
    }

    private boolean apply(LiveSettings before, LiveSettings next) {
        return editor.applyFile(new FileChange(before, next, false));
    }

    private LiveSettings denying(String tool) {
        return new LiveSettings(
                tool,
                first.adminGroups(),
                first.auditorGroups(),
                first.tryTools(),
                first.egress(),
                first.presets(),
                first.connections(),
                first.routes(),
                List.of(new Persona("late", List.of("*"), List.of("*"), List.of(tool))),
                first.rules(),
                first.clients());
    }
}
