package dev.keyway.proxy.policy.filter;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.auth.GrantCoverage;
import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.proxy.policy.UpstreamVisibility;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class ConsentFilterTest {
    @Test
    void anUpstreamThatThePersonWasNotShownCanBeNeitherListedNorUsed() {
        GrantCoverage onlyA = new GrantCoverage(null, List.of("a http://127.0.0.1", "b http://elsewhere"));
        ActiveToken token = new ActiveToken(
                "",
                "subject",
                List.of(),
                "client",
                "",
                "r",
                null,
                onlyA,
                UUID.randomUUID(),
                null,
                Instant.MAX,
                false,
                null,
                null);
        FilterFixture fixture = FilterFixture.of(
                FilterFixture.route(true, List.of()), List.of(), ProxySettings.Pinning.OFF, token, new ConsentFilter());

        assertThat(fixture.chain().visibilityOf(fixture.upstream(0))).isEqualTo(UpstreamVisibility.VISIBLE);
        assertThat(fixture.chain().visibilityOf(fixture.upstream(1))).isEqualTo(UpstreamVisibility.NEEDS_CONSENT);
        assertThat(fixture.verdict("tools/call", "'name':'a__t'")).isEqualTo("allowed");
        assertThat(fixture.verdict("tools/call", "'name':'b__t'")).isEqualTo("not_agreed");
        assertThat(fixture.verdict("tools/call", "'name':'b__connect'")).isEqualTo("allowed");
    }
}
