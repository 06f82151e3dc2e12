package dev.keyway.standalone.policy;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.nimbusds.jwt.JWTClaimsSet;
import dev.keyway.contracts.auth.InboundGrantTypes;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedIdp;
import dev.keyway.testkit.ScriptedMcp;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a machine client can call, and what it is told at an upstream where each person has their own account. */
class MachineCallerTest extends McpStack {
    private static final String SECRET = "machine-secret-0123456789";

    @ParameterizedTest
    @ValueSource(strings = {"user-oauth", "user-key"})
    void itIsToldWhatToUseAndGetsNoLink(String mode) {
        String personal = connection("'mode': '" + mode + "'");
        String open = relay(upstream(ScriptedMcp.Era.OLDER, "read"), "");
        String both = aggregate("", personal, open);
        String id = add(
                "clients",
                "client_id",
                "'client_secret': '" + SECRET + "', 'routes': ['" + personal + "', '" + both + "']");

        JsonNode refused = machine(id, personal).call("read");
        assertError(refused, -32602, "personal token", "shared-oauth");
        assertThat(refused.toString()).doesNotContain("http://");
        McpTestClient talk = machine(id, both);
        assertThat(talk.tools()).containsExactly(open + "__read");
        assertError(talk.call(personal + "__connect"), -32602, "personal token");
    }

    @Test
    void aWorkloadCallsWithNothingButItsPlatformsJwt() {
        String route = relay(upstream(ScriptedMcp.Era.STATELESS, "read"), "");
        try (ScriptedIdp platform = new ScriptedIdp(CLOCK)) {
            String id = add(
                    "clients",
                    "client_id",
                    "'routes': ['" + route + "'], 'workload': {'issuer': '" + platform.issuer()
                            + "', 'subject': 'job'}");
            String jwt = platform.stamps()
                    .sign(
                            "JWT",
                            Duration.ofMinutes(5),
                            new JWTClaimsSet.Builder()
                                    .issuer(platform.issuer())
                                    .subject("job")
                                    .audience(ORIGIN));
            ManualMcpClient client = new ManualMcpClient(ORIGIN, route, id);

            client.redeem("", "grant_type", InboundGrantTypes.JWT_BEARER, "assertion", jwt);

            assertThat(new McpTestClient(client, McpTestClient.Era.STATELESS, "{}").text("read"))
                    .isEqualTo("ran read");
        }
    }

    private static McpTestClient machine(String id, String route) {
        ManualMcpClient client = new ManualMcpClient(ORIGIN, route, id);
        assertThat(client.redeem("", "grant_type", "client_credentials", "client_secret", SECRET)
                        .status())
                .isEqualTo(200);
        return new McpTestClient(client, McpTestClient.Era.STATELESS, "{}");
    }
}
