package dev.keyway.proxy.policy.filter;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.contracts.catalog.ToolPinsClient;
import dev.keyway.proxy.cache.ToolPinCache;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.policy.BodyAccess;
import dev.keyway.proxy.upstream.AccessCheck;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PinningFilterTest {
    private static final String TOOL = "{'name':'t','description':'plain'}";
    private static final String CHANGED = "{'name':'t','description':'other'}";

    /** The admin-api has approved {@link #TOOL}, and by default cannot record anything. */
    private static final class OnePin implements ToolPinsClient {
        @Override
        public CompletableFuture<List<Annotations>> annotations(String connection) {
            throw new AssertionError("Pinning needs no annotations");
        }

        final List<Sighting> reported = new ArrayList<>();
        boolean records;

        @Override
        public CompletableFuture<Pins> pins(String connection) {
            Pin pin = new Pin("t", ToolFingerprint.of(JsonSlice.parse(TOOL.replace('\'', '"'))));
            return CompletableFuture.completedFuture(new Pins(List.of(pin), List.of(), true));
        }

        @Override
        public CompletableFuture<Pins> report(String connection, Sighting sighting) {
            reported.add(sighting);
            return records ? pins(connection) : CompletableFuture.failedFuture(new IllegalStateException("down"));
        }
    }

    private final OnePin adminApi = new OnePin();

    @Test
    void underBlockOnlyAnApprovedToolIsCalledAndItsCheckGoesWithTheCall() {
        FilterFixture fixture = fixture(ProxySettings.Pinning.BLOCK);
        AccessCheck check = fixture.send("tools/call", "'name':'t'").check();
        assertThat(fixture.verdict("tools/call", "'name':'unknown'")).isEqualTo("tool_withheld");
        assertThat(fixture.verdict("prompts/get", "'name':'unknown'")).isEqualTo("allowed");
        assertThat(fixture.receive(list("{'description':'plain', 'name':'t'}"))).contains("'name':'t'");
        assertThat(check.run()).isCompletedWithValue(true);

        assertThatThrownBy(() -> fixture.receive(list(CHANGED))).hasMessageContaining("down");

        assertThat(check.run()).isCompletedExceptionally();
    }

    @Test
    void underBlockAListKeepsOnlyApprovedDefinitionsAndNoNameThatStandsTwice() {
        adminApi.records = true;
        FilterFixture fixture = fixture(ProxySettings.Pinning.BLOCK);

        assertThat(fixture.receive(list(TOOL + ",{'name':'new'}"))).contains("[" + TOOL + "]");
        assertThat(fixture.receive(list(TOOL + "," + CHANGED))).contains("'tools':[]");
        assertThat(fixture.receive("{'result':{'tools':[],'prompts':[{'name':'p'}]}}"))
                .contains("{'name':'p'}");
        assertThat(fixture.verdict("tools/call", "'name':'t'"))
                .as("once recorded, the pins alone decide")
                .isEqualTo("allowed");
    }

    @ParameterizedTest
    @ValueSource(strings = {"a__t", "*"})
    void aToolThatTheSubjectMayNotUseIsNotReported(String hidden) {
        FilterFixture fixture = FilterFixture.of(
                FilterFixture.route(false, List.of(hidden)),
                List.of(),
                ProxySettings.Pinning.BLOCK,
                null,
                new HideFilter(),
                new PinningFilter(new ToolPinCache(adminApi, Clock.systemUTC())));

        assertThat(fixture.receive(list(CHANGED))).contains("'tools':[]");
        assertThat(adminApi.reported).isEmpty();
    }

    @Test
    void underAlertAChangeIsReportedAndPassesUntouched() {
        FilterFixture fixture = fixture(ProxySettings.Pinning.ALERT);

        assertThat(fixture.receive(list(CHANGED))).isEqualTo(list(CHANGED));

        assertThat(adminApi.reported)
                .singleElement()
                .satisfies(sighting -> assertThat(sighting.tools()).hasSize(1));
        assertThat(fixture.verdict("tools/call", "'name':'t'")).isEqualTo("allowed");
    }

    @ParameterizedTest
    @CsvSource({"OFF,tools/list,NONE", "ALERT,tools/list,OBSERVE", "ALERT,tools/call,NONE", "BLOCK,tools/call,ENFORCE"})
    void itReadsOnlyWhatItsModeNeeds(ProxySettings.Pinning mode, String method, BodyAccess access) {
        assertThat(fixture(mode).bodyAccess(method)).isEqualTo(access);
    }

    private FilterFixture fixture(ProxySettings.Pinning mode) {
        return FilterFixture.of(
                FilterFixture.route(false, List.of()),
                List.of(),
                mode,
                null,
                new PinningFilter(new ToolPinCache(adminApi, Clock.systemUTC())));
    }

    private static String list(String tool) {
        return "{'result':{'tools':[" + tool + "]}}";
    }
}
