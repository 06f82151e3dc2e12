package dev.keyway.admin.pinning;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.admin.AdminApiTestBase;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.catalog.ToolPinsClient;
import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.testkit.Concurrently;
import dev.keyway.testkit.TestResponse;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Which tool definitions are trusted, and how many are kept. */
class ToolPinStoreTest extends AdminApiTestBase {
    private final String connection = connection("'mode': 'none'");

    @Test
    void theFirstListIsTrustedThroughItsLastPageAndNothingAfterIt() {
        assertThat(reportPage(pin("a", 1)).settled()).isFalse();
        assertThat(report(pin("b", 1)).settled()).isTrue();

        ToolPinsClient.Pins pins = report(pin("a", 1), pin("b", 2), pin("c", 1));

        assertThat(pins.approved()).containsExactly(pin("a", 1), pin("b", 1));
        assertThat(pins.pending()).containsExactly(pin("b", 2), pin("c", 1));
        assertThat(changes()).containsExactly("changed", "new");
    }

    @Test
    void aFirstListThatNeverEndsIsTrustedForFiveMinutesOnly() {
        reportPage(pin("a", 1));
        CLOCK.advance(Duration.ofMinutes(4));
        reportPage(pin("b", 1));
        CLOCK.advance(Duration.ofMinutes(1));

        assertThat(reportPage(pin("c", 1)).pending()).containsExactly(pin("c", 1));
    }

    @Test
    void evenInTheFirstListOnlyOneDefinitionOfAToolIsTrusted() {
        assertThat(report(pin("a", 1), pin("a", 2)).pending()).containsExactly(pin("a", 2));
    }

    @Test
    void aChangeThatManyProxiesReportAtOnceIsOneEvent() {
        report(pin("a", 1));

        assertThat(Concurrently.run(4, () -> report(pin("a", 2)).pending())).containsOnly(List.of(pin("a", 2)));

        assertThat(changes()).containsExactly("changed");
    }

    @Test
    void aToolHasAtMostTenWaitingDefinitionsUntilOneIsDecided() {
        report(pin("a", 0));
        ToolPinsClient.Pin[] twelve = IntStream.rangeClosed(1, 12)
                .mapToObj(version -> pin("a", version))
                .toArray(ToolPinsClient.Pin[]::new);

        assertThat(report(twelve).pending()).hasSize(10).doesNotContain(pin("a", 11), pin("a", 12));
        assertThat(changes()).hasSize(10);

        approve(pin("a", 1));
        assertThat(report(twelve).pending()).hasSize(10).contains(pin("a", 11));
    }

    @Test
    void aConnectionWithFiveThousandDefinitionsTakesOnlyTheFirstChangeOfEachApprovedTool() {
        report(pin("a", 1));
        SERVICE.database().sql("""
                INSERT INTO tool_pin (connection, fingerprint, name, seen_at, approved_at)
                SELECT ?, n::text, 'tool' || n, now(), now() FROM generate_series(2, 4999) n""", connection);

        assertThat(report(pin("last", 1), pin("one-too-many", 1), pin("a", 2), pin("a", 3))
                        .pending())
                .containsExactly(pin("a", 2), pin("last", 1));
    }

    @Test
    void approvingTwiceIsOneEvent() {
        report(pin("a", 1));
        report(pin("a", 2));

        approve(pin("a", 2));
        approve(pin("a", 2));

        assertThat(report().approved()).contains(pin("a", 2));
        assertThat(SERVICE.events("tool.approved", "connection", connection)).hasSize(1);
    }

    @Test
    void aForgottenDefinitionThatIsSeenAgainWaitsForApproval() {
        report(pin("a", 1));

        assertThat(admin("DELETE", path(pin("a", 1)), "").status()).isEqualTo(204);

        assertThat(admin("DELETE", path(pin("a", 1)), "").status()).isEqualTo(404);
        assertThat(report(pin("a", 1)).pending()).containsExactly(pin("a", 1));
    }

    @Test
    void theProxiesAreToldOfEachChangeAndNotOfARepeat() {
        report(pin("a", 1));
        report(pin("a", 2));
        report(pin("a", 2));
        approve(pin("a", 2));

        assertThat(SERVICE.invalidatedKeys(CacheInvalidation.Kind.PINS))
                .filteredOn(connection::equals)
                .hasSize(3);
    }

    private static ToolPinsClient.Pin pin(String tool, int version) {
        return new ToolPinsClient.Pin(tool, new Secret(tool + " " + version).hash());
    }

    /** A whole list, or its last page. */
    private ToolPinsClient.Pins report(ToolPinsClient.Pin... tools) {
        return report(List.of(tools), false);
    }

    private ToolPinsClient.Pins report(List<ToolPinsClient.Pin> tools, boolean more) {
        List<ToolPinsClient.Seen> seen =
                tools.stream().map(pin -> new ToolPinsClient.Seen(pin, "{}")).toList();
        TestResponse answer = SERVICE.post(
                Service.PROXY,
                "/internal/pins/" + connection,
                new ToolPinsClient.Sighting(
                        seen, more, SERVICE.authServer().newPerson().id(), EventCause.background()));
        assertThat(answer.status()).as(answer.body()).isEqualTo(200);
        return SERVICE.bean(JsonCodec.class).read(answer.body(), ToolPinsClient.Pins.class);
    }

    private ToolPinsClient.Pins reportPage(ToolPinsClient.Pin tool) {
        return report(List.of(tool), true);
    }

    private void approve(ToolPinsClient.Pin pin) {
        assertThat(admin("POST", path(pin) + "/approve", "").status()).isEqualTo(200);
    }

    private String path(ToolPinsClient.Pin pin) {
        return "connections/" + connection + "/tools/" + pin.fingerprint();
    }

    private List<String> changes() {
        return SERVICE.events("tool.changed", "connection", connection).stream()
                .map(event -> event.get("reason").asText())
                .toList();
    }
}
