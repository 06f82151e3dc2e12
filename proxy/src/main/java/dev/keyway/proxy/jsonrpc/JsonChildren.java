package dev.keyway.proxy.jsonrpc;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** An object's members or an array's items, in order. It never changes. Objects are small and each look-up reads all their keys, so it is no map. */
final class JsonChildren {
    private static final String[] NO_KEYS = {};

    static final JsonChildren NONE = new JsonChildren(false, NO_KEYS, new JsonSlice[0]);

    final boolean named;

    /** An array has none. */
    final String[] keys;

    final JsonSlice[] values;

    private JsonChildren(boolean named, String[] keys, JsonSlice[] values) {
        this.named = named;
        this.keys = keys;
        this.values = values;
    }

    static JsonChildren members(String[] keys, JsonSlice[] values) {
        return new JsonChildren(true, keys, values);
    }

    static JsonChildren items(JsonSlice[] values) {
        return new JsonChildren(false, NO_KEYS, values);
    }

    /** Some parsers ignore the case of keys, so a look-alike of this one is refused. */
    JsonSlice get(String key) {
        JsonSlice found = JsonSlice.ABSENT;
        for (int i = 0; i < keys.length; i++) {
            if (keys[i].length() != key.length()) {
                continue;
            }
            if (keys[i].equals(key)) {
                found = values[i];
            } else if (keys[i].equalsIgnoreCase(key)) {
                throw new JsonSlice.Malformed("ambiguous: the key \"" + key + "\" is written in another letter case");
            }
        }
        return found;
    }

    JsonSlice getExactly(String key) {
        int at = indexOf(key);
        return at < keys.length ? values[at] : JsonSlice.ABSENT;
    }

    /** A member that is there keeps its place. */
    JsonChildren with(String key, JsonSlice value) {
        int at = indexOf(key);
        String[] allKeys = keys;
        if (at == keys.length) {
            allKeys = Arrays.copyOf(keys, at + 1);
            allKeys[at] = key;
        }
        JsonSlice[] allValues = Arrays.copyOf(values, allKeys.length);
        allValues[at] = value;
        return members(allKeys, allValues);
    }

    /** The member must be there. */
    JsonChildren without(String key) {
        int at = indexOf(key);
        return members(cut(keys, at), cut(values, at));
    }

    Map<String, JsonSlice> asMap() {
        Map<String, JsonSlice> all = new LinkedHashMap<>();
        for (int i = 0; i < keys.length; i++) {
            all.put(keys[i], values[i]);
        }
        return all;
    }

    List<JsonSlice> asList() {
        return List.of(values);
    }

    private int indexOf(String key) {
        int at = 0;
        while (at < keys.length && !keys[at].equals(key)) {
            at++;
        }
        return at;
    }

    private static <T> T[] cut(T[] all, int at) {
        T[] rest = Arrays.copyOf(all, all.length - 1);
        System.arraycopy(all, at + 1, rest, at, rest.length - at);
        return rest;
    }
}
