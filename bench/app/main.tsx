import { sortBy } from 'lodash-es';
import { createRoot } from 'react-dom/client';
import { createApp } from 'vue';
import { create } from 'zustand';
import Counter from './Counter.vue';

const useItems = create(() => ({ items: ['pear', 'apple'] }));

function List({ title }: { title: string }) {
  const { items } = useItems();
  if (__DEV__) console.log('rendering', items);
  return (
    <ul title={title}>
      {sortBy(items).map((item) => (
        <li key={item}>{item}</li>
      ))}
    </ul>
  );
}

createRoot(document.querySelector('#react')!).render(<List title={__VERSION__} />);
createApp(Counter).mount('#vue');
