package dev.keyway.proxy.http;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** WHATWG HTML §9.2.6, applied to a whole stream at once. */
public final class SseOracle {
    /** An event as a client dispatches it: with the last id that the stream has set. */
    public record Dispatched(String type, String data, String lastId) {}

    private SseOracle() {}

    /** Less the events whose data is empty. */
    public static List<Dispatched> readWhole(String text) {
        String[] lines = text.substring(text.startsWith("\uFEFF") ? 1 : 0)
                .replace("\r\n", "\n")
                .replace('\r', '\n')
                .split("\n", -1);
        List<Dispatched> events = new ArrayList<>();
        List<String> data = new ArrayList<>();
        String type = "";
        String lastId = "";
        for (String line : Arrays.copyOf(lines, lines.length - 1)) {
            String[] field = line.split(":", 2);
            String value = field.length == 1 ? "" : field[1].substring(field[1].startsWith(" ") ? 1 : 0);
            if (line.isEmpty()) {
                events.add(new Dispatched(type, String.join("\n", data), lastId));
                data.clear();
                type = "";
            } else if (field[0].equals("data")) {
                data.add(value);
            } else if (field[0].equals("event")) {
                type = value;
            } else if (field[0].equals("id") && !value.contains("\0")) {
                lastId = value;
            }
        }
        return events.stream().filter(event -> !event.data().isEmpty()).toList();
    }
}
