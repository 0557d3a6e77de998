<script setup lang="ts">
import { ref } from 'vue';

const version: string = __VERSION__;
const count = ref(0);
</script>

<template>
  <button @click="count++">{{ version }}: {{ count }}</button>
</template>
