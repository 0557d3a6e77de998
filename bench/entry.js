export * as lodash from 'lodash-es';
export * as reactDom from 'react-dom/client';
export * as three from 'three/src/Three.js';
export * as vue from 'vue';
