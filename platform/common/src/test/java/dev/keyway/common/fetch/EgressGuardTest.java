package dev.keyway.common.fetch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.common.net.EgressSettings;
import dev.keyway.common.net.HostList;
import java.net.InetAddress;
import java.net.URI;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Nothing is contacted here: the resolver is injected, and the guard only decides. */
class EgressGuardTest {
    private static final List<URI> CONFIGURED = List.of(URI.create("http://upstream.test:8080/mcp"));

    @ParameterizedTest
    @ValueSource(
            strings = {
                "127.0.0.1",
                "0.0.0.0",
                "10.1.2.3",
                "172.31.0.1",
                "192.168.0.1",
                "169.254.169.254",
                "100.64.0.1",
                "224.0.0.1",
                "255.255.255.255",
                "::1",
                "::",
                "fd00::1",
                "fe80::1",
                "::ffff:10.0.0.1",
                "64:ff9b::a00:1",
                "2002:a00:1::"
            })
    void aNameWithAnyAddressThatIsNotPublicIsRefused(String address) {
        assertThatThrownBy(() -> guard(List.of(), "203.0.113.1", address)
                        .addresses(URI.create("https://provider.test/x?secret"), CONFIGURED))
                .hasMessage(
                        "Keyway will not contact https://provider.test/x: its address is not public. If you trust that host, add provider.test to egress.allow.");
    }

    @Test
    void aPublicAddressNeedsHttps() throws FetchException {
        assertThat(guard(List.of(), "203.0.113.1", "2001:db8::1")
                        .addresses(URI.create("https://provider.test"), CONFIGURED))
                .hasSize(2);
        assertThatThrownBy(
                        () -> guard(List.of(), "203.0.113.1").addresses(URI.create("http://provider.test"), CONFIGURED))
                .hasMessageContaining("does not use https");
    }

    @ParameterizedTest
    @ValueSource(strings = {"10.1.2.3", "10.0.0.0/8", "10.1.2.9/24", "Provider.test"})
    void anAllowedHostOrRangeMayBePrivateAndUseHttp(String entry) throws FetchException {
        assertThat(guard(List.of(entry), "10.1.2.3").addresses(URI.create("http://provider.test"), CONFIGURED))
                .hasSize(1);
        assertThatThrownBy(() ->
                        guard(List.of(entry), "192.168.0.1").addresses(URI.create("http://other.test"), CONFIGURED))
                .isInstanceOf(FetchException.class);
    }

    @Test
    void theConfiguredOriginIsTrustedButNotItsOtherPorts() throws FetchException {
        assertThat(guard(List.of(), "10.1.2.3").addresses(URI.create("http://UPSTREAM.test:8080/other"), CONFIGURED))
                .hasSize(1);
        assertThatThrownBy(() ->
                        guard(List.of(), "10.1.2.3").addresses(URI.create("http://upstream.test:5432"), CONFIGURED))
                .isInstanceOf(FetchException.class);
    }

    private static EgressGuard guard(List<String> allowed, String... literals) {
        return new EgressGuard(
                new HostList(allowed),
                "egress.allow",
                host -> {
                    InetAddress[] addresses = new InetAddress[literals.length];
                    for (int i = 0; i < literals.length; i++) {
                        addresses[i] = InetAddress.getByName(literals[i]);
                    }
                    return addresses;
                },
                EgressSettings.PLAIN);
    }
}
