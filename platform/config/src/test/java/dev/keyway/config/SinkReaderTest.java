package dev.keyway.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.contracts.Service;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SinkReaderTest {
    @TempDir
    Path folder;

    @Test
    void aSinkGetsItsDefaultsAndShowsNoSecret() throws IOException {
        List<SinkSettings> sinks = read("""
            {name: all, url: "https://siem.example/hidden?key=hidden", secret: hidden-hidden-hidden},
            {name: hec, url: "https://splunk.example:8088/", format: Splunk, headers: {Authorization: Splunk hidden},
             types: [dev.keyway.tool.changed, "Approval.*", approval.denied]}
            """);

        assertThat(sinks.get(0).format()).isEqualTo(SinkSettings.Format.CLOUDEVENTS);
        assertThat(sinks.get(0).wants("dev.keyway.not.invented")).isTrue();
        assertThat(sinks.get(0).backfill()).isFalse();
        assertThat(sinks.get(1).url().reveal()).isEqualTo("https://splunk.example:8088/services/collector/event");
        assertThat(sinks.get(1).types())
                .map(type -> type.replace("dev.keyway.", ""))
                .containsExactly("tool.changed", "approval.requested", "approval.granted", "approval.denied");
        assertThat(sinks.get(1).reads(true)).isFalse();
        assertThat(sinks.toString()).doesNotContain("hidden", "example");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '#', quoteCharacter = '`', textBlock = """
        format: ocsf # url # is missing
        url: "siem.example/hidden" # url # not an http or https URL
        url: "https://user:hidden@siem.example" # url # without a user name
        url: "https://hooks.slack.com/services/hidden" # url # Add format: slack
        url: "https://a.example", format: splunk-hec # format # must be one of
        url: "https://a.example", format: slack # types # is missing
        url: "https://a.example", types: [] # types # is empty
        url: "https://a.example", types: tool.change # types # Did you mean "tool.changed"
        url: "https://a.example", types: "login.*, token.*" # types # own item
        url: "https://a.example", secret: hidden # secret # at least 16
        url: "https://a.example", secret: "${UNSET:}" # secret # is empty
        url: "https://a.example", secret: whsec_hidden-hidden-hidden # secret # not Base64
        url: "https://a.example", headers: {Webhook-Signature: hidden} # headers.Webhook-Signature # cannot be set
        url: "https://a.example", headers: {Authorization: "${UNSET:}"} # headers.Authorization # is empty
        """)
    void aFaultNamesItsKeyAndNoSecret(String keys, String key, String fault) {
        assertThatThrownBy(() -> read("{name: a, " + keys + "}"))
                .isInstanceOf(ConfigException.class)
                .hasMessageContaining("audit.sinks[0]." + key)
                .hasMessageContaining(fault)
                .hasMessageNotContaining("hidden");
    }

    @Test
    void otherServicesReadTheSameFileWithoutTheSinksSecrets() throws IOException {
        Path file = Files.writeString(folder.resolve("keyway.yaml"), """
            public_url: http://127.0.0.1:8080
            audit: {sinks: [{name: a, url: "${SINK_URL}"}]}
            """);
        assertThatThrownBy(() -> ConfigFileReader.read(file, Map.of(), Service.AUDIT_SERVICE))
                .hasMessageContaining("SINK_URL");
        assertThatThrownBy(() -> ConfigFileReader.read(file, Map.of(), Service.PROXY))
                .hasMessageContaining("sealing_key")
                .hasMessageNotContaining("sinks");
    }

    private List<SinkSettings> read(String entries) throws IOException {
        Path file = Files.writeString(folder.resolve("keyway.yaml"), """
            {public_url: "http://127.0.0.1:8080", identity: {issuer: "https://idp.example", client_id: a},
             audit: {sinks: [%s]}}
            """.formatted(entries));
        return ConfigFileReader.read(file, Map.of(), null).audit().sinks();
    }
}
