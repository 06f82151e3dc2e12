package dev.keyway.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.common.JsonFields;
import dev.keyway.config.reference.Setting;
import dev.keyway.contracts.LowerCaseEnum;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.json.tree.JsonNode;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Reads and writes a made-up section, so that no real key has to change for these tests. */
class SettingsBinderTest {
    private static final Map<String, Setting> OVEN = table("""
            oven.label | text | `plain` | | Help.
            oven.manual | url | | | Help.
            oven.fan | flag | `true` | | Help.
            oven.max_trays | number 1..4 | `2` | | Help.
            oven.log | size | `2KiB` | | Help.
            oven.rest | duration | `0s` | | Help.
            oven.warranty | duration >0 | no limit | | Help.
            oven.bake_time | duration 1s..2h | `20m` | | Help.
            oven.heat | low,high | `low` | | Help.
            oven.cooks | list | | | Help.
            """);

    enum Heat implements LowerCaseEnum {
        LOW,
        HIGH
    }

    record Oven(
            String label,
            @Nullable URI manual,
            boolean fan,
            @SettingKey("max_trays") int trays,
            int log,
            Duration rest,
            @Nullable Duration warranty,
            Duration bakeTime,
            Heat heat,
            List<String> cooks) {}

    record Timer(Duration bakeTime) {}

    record Dial(Heat heat) {}

    @Test
    void aKeyThatIsLeftOutGetsItsDeclaredDefault() {
        assertThat(oven("{}"))
                .isEqualTo(new Oven(
                        "plain",
                        null,
                        true,
                        2,
                        2048,
                        Duration.ZERO,
                        null,
                        Duration.ofMinutes(20),
                        Heat.LOW,
                        List.of()));
    }

    @Test
    void eachKeyIsParsedAsItsDeclaredType() {
        assertThat(oven("""
                        {label: 007, manual: "https://a.example", fan: off, max_trays: 4, log: 1MiB, rest: 5ms,
                         warranty: 30d, bake_time: 2h, heat: HIGH, cooks: ann}"""))
                .isEqualTo(new Oven(
                        "007",
                        URI.create("https://a.example"),
                        false,
                        4,
                        1 << 20,
                        Duration.ofMillis(5),
                        Duration.ofDays(30),
                        Duration.ofHours(2),
                        Heat.HIGH,
                        List.of("ann")));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            max_trays: 0     | max_trays: must be a whole number from 1 to 4.
            max_trays: 5     | max_trays: must be a whole number from 1 to 4.
            bake_time: 999ms | bake_time: must be from 1s to 2h.
            bake_time: 121m  | bake_time: must be from 1s to 2h.
            bake_time: 0s    | bake_time: must be longer than zero.
            warranty: 0d     | warranty: must be longer than zero.
            heat: hihg       | heat: must be one of: low, high.
            xxxxxxxxxxxx: 1  | use one of: label, manual, fan, max_trays, log, rest, warranty, bake_time, heat, cooks.
            """)
    void aValueOutsideItsDeclarationIsTheOperatorsFault(String yaml, String fault) {
        assertThatThrownBy(() -> oven(yaml)).isInstanceOf(ConfigException.class).hasMessageContaining(fault);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '#', textBlock = """
            oven.baking | duration | `1s` | | Help.           # Timer has the component bakeTime, but settings.txt does not declare oven.bake_time
            oven.bake_time | number 1..2 | `1` | | Help.      # which gives int, but the code reads it as Duration
            oven.bake_time | duration | none | | Help.        # oven.bake_time has no default in settings.txt
            oven.bake_time | duration 1s..2s | `3s` | | Help. # The default of oven.bake_time in settings.txt must be from 1s to 2s
            oven.bake_time | duration | required | | Help.    # oven.bake_time is required. Read it by hand
            oven.bake_time | secret | | | Help.               # cannot be read as Duration from its declaration alone
            oven.bake_time | list | | | Help.                 # cannot be read as Duration from its declaration alone
            oven.bake_time | number | `1` | | Help.           # oven.bake_time has wrong bounds
            oven.bake_time | flag 1..2 | `1` | | Help.        # oven.bake_time has wrong bounds
            oven.bake_time | duration | `1s` | Help.          # needs five columns
            """)
    void aDeclarationThatDisagreesWithItsRecordFailsEvenIfTheKeyIsSet(String line, String message) {
        assertThatThrownBy(() -> read("bake_time: 1s", table(line), keys -> keys.bind(Timer.class)))
                .isInstanceOf(IllegalStateException.class)
                .hasMessageContaining(message);
    }

    @Test
    void anEnumMustHaveJustTheDeclaredWords() {
        assertThatThrownBy(
                        () -> read("{}", table("oven.heat | low,hot | `low` | | Help."), keys -> keys.bind(Dial.class)))
                .hasMessageContaining("oven.heat takes [low, hot] in settings.txt, but Heat has [low, high]");
    }

    @Test
    void handWrittenCodeFillsOnlyAComponentThatExists() {
        Timer timer = read(
                "{}", OVEN, keys -> keys.with("bakeTime", () -> Duration.ZERO).bind(Timer.class));
        assertThat(timer.bakeTime()).isZero();
        assertThatThrownBy(() -> read(
                        "{}",
                        OVEN,
                        keys -> keys.with("bake_time", () -> Duration.ZERO).bind(Timer.class)))
                .hasMessage("Timer has no component bake_time.");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {}
            {manual: "https://a.example", fan: no, log: 1GiB, rest: 1500ms, heat: high, cooks: [a, b]}
            warranty: 30d
            warranty: 3650d
            warranty: 999999d
            """)
    void whatIsWrittenReadsBackTheSame(String yaml) {
        Oven oven = oven(yaml);
        JsonNode written = JsonNode.createObjectNode(new SettingsWriter(OVEN).write(oven, "oven", Map.of()));
        Oven again = YamlDocument.read(
                new JsonFields(written), section -> new SettingsBinder(section, "oven", OVEN).bind(Oven.class));
        assertThat(again).isEqualTo(oven);
    }

    private static Map<String, Setting> table(String lines) {
        return Setting.index(Setting.parse(lines));
    }

    private static Oven oven(String yaml) {
        return read(yaml, OVEN, keys -> keys.bind(Oven.class));
    }

    private static <T> T read(String yaml, Map<String, Setting> declared, Function<SettingsBinder, T> reader) {
        return YamlDocument.read(
                "keyway.yaml",
                yaml.getBytes(UTF_8),
                UnaryOperator.identity(),
                section -> reader.apply(new SettingsBinder(section, "oven", declared)));
    }
}
