/** Routes each public request to the call pipeline or to the service that owns its path. */
package dev.keyway.proxy.ingress;
