package dev.keyway.testkit.service;

import java.lang.reflect.Proxy;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Stream;

/** Stands in for a client interface of which a test needs only a few methods. The other methods throw. */
public final class ScriptedClient<T> {
    private final Class<T> type;
    private final Map<String, Function<Object[], Object>> answers = new ConcurrentHashMap<>();

    public ScriptedClient(Class<T> type) {
        this.type = type;
    }

    /** The function gets the call's arguments. */
    public ScriptedClient<T> answer(String method, Function<Object[], Object> answer) {
        if (Stream.of(type.getMethods()).noneMatch(known -> known.getName().equals(method))) {
            throw new IllegalArgumentException(type.getSimpleName() + " has no method " + method);
        }
        answers.put(method, answer);
        return this;
    }

    public T client() {
        return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, (proxy, method, args) -> {
            if (method.getDeclaringClass() == Object.class) {
                return method.invoke(this, args);
            }
            Function<Object[], Object> answer = answers.get(method.getName());
            if (answer == null) {
                throw new UnsupportedOperationException(
                        "The test gave no answer for " + type.getSimpleName() + "." + method.getName());
            }
            return answer.apply(args);
        }));
    }
}
